"""What may be said of survival."""

from dataclasses import dataclass

from reporter.analyses.common.findings import (
    Across,
    Contrast,
    Shown,
    Stated,
    Tested,
    across,
    contrasts,
    ordered,
)
from reporter.analyses.survival.estimate import Model
from reporter.document.report import Findings
from reporter.domain.estimate import Estimate

_MOST_IN_SUMMARY, _MOST_IN_RESULTS, _MOST_COMPARED = 4, 2, 6


@dataclass(frozen=True)
class Course:
    """The course of the only group."""

    survival: Estimate
    time_lived: Estimate | None
    median: Estimate | None
    some_remain: bool
    deadliest: tuple[float, float] | None  # the interval with the highest hazard


@dataclass(frozen=True)
class SurvivalFindings(Findings):
    unit: str
    horizon: float
    patients: float | None
    deaths: float | None
    pooled_cohorts: bool
    late_entry: bool
    withdrawals: bool
    survival: Across | None
    in_results: tuple[Stated, ...]
    course: Course | None
    reference: str
    differences: tuple[Contrast, ...]
    log_rank: Tested | None


def findings(model: Model, shown: Shown) -> SurvivalFindings:
    groups, summary = tuple(model.shape.names), shown.rows("summary")
    survival = across(summary, "survival", _MOST_IN_SUMMARY)
    compared = shown.rows("comparison") if len(groups) <= _MOST_COMPARED else []
    return SurvivalFindings(
        groups,
        unit=model.counts.unit,
        horizon=model.horizon,
        patients=shown.total(summary, "patients"),
        deaths=shown.total(summary, "deaths"),
        pooled_cohorts=model.counts.pooled_cohorts,
        late_entry=model.counts.late_entry,
        withdrawals=bool(model.counts.frame["withdrawn"].sum()),
        survival=survival,
        in_results=survival.each if survival and len(survival.each) <= _MOST_IN_RESULTS else (),
        course=_course(shown) if len(groups) == 1 else None,
        reference=model.reference,
        differences=contrasts(compared, "difference"),
        log_rank=shown.tested(shown.row("tests")),
    )


def _course(shown: Shown) -> Course | None:
    row = shown.row("summary")
    if (survival := row.estimate("survival")) is None:
        return None
    hazards = ordered(shown.rows("life_table"), "hazard")
    deadliest = None
    if len(hazards) > 1 and hazards[-1].key("hazard") > hazards[-2].key("hazard"):
        deadliest = (hazards[-1].key("start"), hazards[-1].key("end"))
    return Course(
        survival,
        row.estimate("restricted_mean"),
        row.estimate("median"),
        survival.value > 0,
        deadliest,
    )
