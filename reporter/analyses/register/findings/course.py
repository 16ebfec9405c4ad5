"""What becomes of the patients. Times are in the report's unit."""

from dataclasses import dataclass, replace

from reporter.analyses.common.exits import Exit
from reporter.analyses.common.findings import Across, Record, Shown, Stated, across, stated
from reporter.analyses.register.estimate import Model
from reporter.domain.estimate import Estimate

_MOST_NAMED, _MOST_OUTLOOKS = 4, 2


@dataclass(frozen=True)
class Course:
    """With one kind of exit."""

    survival: Across | None
    medians: tuple[Stated, ...]
    median_range: Across | None  # in place of those, for many groups
    without_median: tuple[str, ...]
    any_median: bool
    time_lived: Estimate | None  # of the only group

    @property
    def at_an_end(self) -> bool:
        """A figure that is given is all or none, and so has no limits."""
        ends = (self.survival.lowest, self.survival.highest) if self.survival else ()
        return any(end.estimate.lower is None for end in ends)


@dataclass(frozen=True)
class GroupOutlook:
    group: str
    shares: tuple[tuple[Exit, Estimate], ...]


@dataclass(frozen=True)
class Outlook:
    """With competing exits: group by group if they are few, and else the range of each exit."""

    each: tuple[GroupOutlook, ...]
    ranges: tuple[tuple[Exit, Across], ...]

    @property
    def room_for_limits(self) -> bool:
        return len(self.each) == 1 or sum(len(one.shares) for one in self.each) <= _MOST_NAMED


def in_unit(model: Model, years: Estimate) -> Estimate:
    per_year = model.timing.unit.per_year
    lower, upper = (None if at is None else at * per_year for at in (years.lower, years.upper))
    return Estimate(years.value * per_year, lower, upper)


def own_rows(model: Model, rows: list[Record]) -> list[Record]:
    """Beside all the parts of a split, a part's several groups are spoken of alone."""
    if len(model.families) > 1:
        return [row for row in rows if row.group not in model.compared.among_all]
    return rows


def _with_a_curve(model: Model, rows: list[Record]) -> list[Record]:
    return [row for row in own_rows(model, rows) if row.group not in model.emptied_early]


def course(model: Model, shown: Shown) -> Course:
    rows = _with_a_curve(model, shown.rows("summary"))

    def spoken(one: Stated) -> Stated:
        return replace(one, estimate=in_unit(model, one.estimate))

    named, medians = len(rows) <= _MOST_NAMED, across(rows, "median")
    if medians:
        medians = Across((), spoken(medians.lowest), spoken(medians.highest))
    alone_from_the_start = len(model.names) == 1 and rows and not model.sets.first_time[0]
    lived = rows[0].estimate("restricted_mean") if alone_from_the_start else None
    missing = tuple(row.group for row in rows if row.number("median") is None)
    return Course(
        across(rows, "survival", _MOST_NAMED),
        tuple(map(spoken, stated(rows, "median"))) if named else (),
        medians if not named and not missing else None,
        missing if named else (),
        medians is not None,
        in_unit(model, lived) if lived else None,
    )


def outlook(model: Model, shown: Shown) -> Outlook:
    causes, rows = list(model.exits.causes), _with_a_curve(model, shown.rows("outlook"))
    groups = list(dict.fromkeys(row.group for row in rows))
    if len(groups) > _MOST_OUTLOOKS:
        ranges = tuple(
            (model.exits.named(cause), found)
            for cause in causes
            if (found := across((row for row in rows if row.text("cause") == cause), "incidence"))
        )
        return Outlook((), ranges)
    each = []
    for group in groups:
        shares = tuple(
            (model.exits.named(row.text("cause")), share)
            for row in rows
            if row.group == group and (share := row.estimate("incidence"))
        )
        if len(shares) == len(causes):
            each.append(GroupOutlook(group, shares))
    return Outlook(tuple(each), ())
