"""Which of the register's tables and figures are printed, and which of the other analyses'."""

from collections.abc import Mapping
from dataclasses import replace

from reporter.analyses.common.exhibits import printable
from reporter.analyses.register.estimate import Model
from reporter.analyses.register.exhibits import figures, printed
from reporter.document.report import Exhibit
from reporter.document.roles import Length, Role
from reporter.document.table import Table
from reporter.domain.groups import few
from reporter.reading.settings.common import Settings
from reporter.reading.settings.report import INCLUDE, LEAVE_OUT, LENGTH

_OWN_IDS = (
    *("records", "baseline", "summary", "outlook", "survival_at", "incidence", "tests"),
    *("comparison", "hazard_ratios", "smr", "net_survival", "crude", "life_table"),
    *("curves", "incidence_curves", "ranking", "forest", "net_curves"),
)
_REPEAT = ("trend_survival",)  # the Kaplan-Meier figure, in yearly points


def exhibit_ids(model: Model) -> tuple[str, ...]:
    parts = model.parts.by_prefix.values()
    return (*_OWN_IDS, *(name for part in parts for name in part.exhibit_ids))


def exhibits(settings: Settings, model: Model, tables: Mapping[str, Table]) -> list[Exhibit]:
    if not few(model.names):
        return printable(printed.records(tables["records"]), *printed.ranked_groups(model, tables))
    ratios = tables.get("hazard_ratios")
    own = printable(
        *figures.main(model, tables),
        printed.records(tables["records"]),
        printed.baseline(model, tables.get("baseline")),
        *printed.survival(model, tables),
        printed.hazard_ratios(model, ratios) if ratios else None,
        figures.forest(model, ratios) if ratios else None,
        *printed.against_population(model, tables),
        *printed.working(model, tables),
    )
    if not (Length(settings[LENGTH]) is Length.FULL or settings[INCLUDE] or settings[LEAVE_OUT]):
        return own
    within = [shown for part in model.parts.by_prefix.values() for shown in part.exhibits()]
    wanted = (shown for shown in within if shown.role is not Role.SPARE and shown.id not in _REPEAT)
    return [*own, *map(_in_full_only, wanted)]


def _in_full_only(shown: Exhibit) -> Exhibit:
    """Another analysis's exhibit is printed where a full report cites it."""
    return replace(shown, role=Role.SUPPORT, full_only=True)
