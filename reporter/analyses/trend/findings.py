"""What may be said of the level of mortality, its change and its excess."""

from dataclasses import dataclass

from reporter.analyses.common.findings import (
    Across,
    Contrast,
    Record,
    Shown,
    Stated,
    Tested,
    across,
    contrasts,
)
from reporter.analyses.trend.declaration import PAPER, PERIOD
from reporter.analyses.trend.estimate import Model
from reporter.analyses.trend.tables import POOR_FIT
from reporter.document.report import Findings
from reporter.domain.estimate import Estimate


@dataclass(frozen=True)
class Change:
    """From the first period to the last."""

    first: Stated
    last: Stated
    level: bool  # as they are printed
    fell: bool


@dataclass(frozen=True)
class Excess:
    difference: Across
    ratio: Across
    only: Contrast | None  # the ratio, where there is one group
    greatest_together: bool


@dataclass(frozen=True)
class TrendFindings(Findings):
    horizon: float
    patients: float | None
    by_paper: bool
    factors: tuple[str, ...]  # as they stand in a sentence
    main_factor: str | None
    by_class: bool  # the main factor is not just "Group"
    by_period: bool
    other_factors: tuple[str, ...]
    annual_rate: Estimate | None
    force: Across | None  # in the classes of the main factor
    all_alike: bool
    change: Change | None
    adjusted: Contrast | None
    adjusted_against: str
    equal_levels: Tested | None
    has_shape: bool
    shape_ends: tuple[float, float] | None
    fit: Tested | None
    fits_poorly: bool
    has_reference: bool
    excess: Excess | None


def findings(model: Model, shown: Shown) -> TrendFindings:
    main, levels = model.main_factor, shown.rows("levels")
    margins = [
        Record({**row.cells, "group": row.text("level")})
        for row in shown.rows("margins", factor=main)
    ]
    periods = sorted(margins, key=lambda row: row.group) if main == PERIOD else []
    base = next((row.group for row in margins if row.number("adjusted_ratio") == 1), "")
    compared = periods[:1] if periods and periods[-1].group == base else periods[-1:]
    force, fit = across(margins or levels, "force"), shown.tested(shown.row("tests", test="fit"))
    first, last = (shown.rows("shape")[end].number("g") for end in (0, -1))
    return TrendFindings(
        tuple(model.names),
        horizon=model.horizon,
        patients=shown.total(levels, "patients"),
        by_paper=model.estimator == PAPER,
        factors=tuple(name.lower() for name in model.factors),
        main_factor=main and main.lower(),
        by_class=main != "Group",
        by_period=main == PERIOD,
        other_factors=tuple(name.lower() for name in model.factors if name != main),
        annual_rate=levels[0].estimate("annual_rate"),
        force=force,
        all_alike=bool(force and force.lowest.estimate.value == force.highest.estimate.value),
        change=_change(periods[0], periods[-1]) if periods else None,
        adjusted=next(iter(contrasts(compared, "adjusted_ratio", 1)), None) if base else None,
        adjusted_against=base,
        equal_levels=shown.tested(shown.row("tests", test="equal levels")),
        has_shape=model.has_shape,
        shape_ends=None if first is None or last is None else (first, last),
        fit=fit,
        fits_poorly=bool(fit and fit.p_value < POOR_FIT),
        has_reference=model.groups.reference_force is not None,
        excess=_excess(shown.rows("excess")),
    )


def _change(first: Record, last: Record) -> Change | None:
    before, after = first.estimate("force"), last.estimate("force")
    if before is None or after is None:
        return None
    level = round(before.value, 3) == round(after.value, 3)
    return Change(
        Stated(first.group, before), Stated(last.group, after), level, after.value < before.value
    )


def _excess(rows: list[Record]) -> Excess | None:
    difference, ratio = across(rows, "excess", 1), across(rows, "ratio")
    if difference is None or ratio is None:
        return None
    only = contrasts(rows, "ratio", 1)[0] if difference.each else None
    return Excess(difference, ratio, only, difference.highest.group == ratio.highest.group)
