"""The spreadsheet formulas that lead from the counts to the gross and partial tables."""

from dataclasses import dataclass

from reporter.analyses.common.exits import DEATH
from reporter.analyses.common.intervals import late_at_risk
from reporter.analyses.common.spreadsheet import Row, added, rounded, whole
from reporter.analyses.common.spreadsheet import Rule as Formula
from reporter.analyses.decrement.declaration import RATES
from reporter.analyses.decrement.model import Model
from reporter.document.formulas import INPUT
from reporter.methods.arrays import Mask
from reporter.methods.decrement import HALF_YEAR, TAIL_LIMIT, YEAR_END
from reporter.reading.settings.common import RATE_DECIMALS


def _all(row: Row, table: str, column: str, *same: str, **keys: object) -> str:
    """The sum of a column over the causes."""
    return f"({added([found[column] for found in row.select(table, 'group', *same, **keys)])})"


@dataclass(frozen=True)
class Formulas:
    model: Model

    @property
    def _radix(self) -> str:
        return f"{self.model.radix:.15g}"

    def from_input(self, column: str | None = None) -> Formula:
        """A count of the `counts` table, summed over the cohorts; None for the row's own cause."""

        def formula(row: Row) -> str:
            counts = self.model.counts
            sheet = INPUT + counts.sheet
            if counts.cohorts is not None and counts.by_band:
                cohorts = counts.cohorts
                mine = cohorts.index[
                    (cohorts["group"] == row.value("group"))
                    & (cohorts["Band"] == row.value("start"))
                ]
                sources = [row.find(sheet, row=index) for index in mine]
            else:
                sources = [
                    row.find(
                        sheet, "group", **{"Band" if counts.by_band else "From": row.value("start")}
                    )
                ]
            return added(
                [source[column or counts.causes[row.value("cause")]] for source in sources]
            )

        return formula

    def exposed(self, row: Row) -> str:
        if row.has("person_time"):
            return late_at_risk(
                _all(row, "counts", "exits", "start"),
                row["person_time"],
                f"{row.value('end') - row.value('start'):.15g}",
            )
        return f"{row['active']}-{row['withdrawn']}/2"

    def _band(self, row: Row) -> Row:
        return row.find("counts", "group", "cause", start=row.value("band"))

    def _split(self, row: Row) -> Row | None:
        splits = self.model.counts.splits
        mine = splits.index[
            (splits["group"] == row.value("group"))
            & (splits["Band"] == row.value("band"))
            & (splits["cause"] == row.value("cause"))
        ]
        return row.find(INPUT + "Splits", row=mine[0]) if len(mine) else None

    def ratio(self, row: Row) -> str | None:
        band = self._band(row)
        if row.previous is None:
            return None
        own_rate = row.value("cause") == DEATH and self.model.settings[RATES] == YEAR_END
        leaving = band["exits"] if own_rate else _all(band, "counts", "exits", "start")
        q = f"({leaving}/{band['exposed']})"
        steady = f"IF({q}<0.001,1/2+{q}/6+{q}^2/12,IF({q}>=1,1,({q}+LN(1-{q})*(1-{q}))/{q}^2))"
        split = self._split(row)
        return (
            f"IF({band['exits']}>0,{split['Before']}/{band['exits']},{steady})" if split else steady
        )

    def before(self, row: Row) -> str:
        exits = self._band(row)["exits"]
        return f"IF({exits}=0,0,{row['ratio']}*{exits})"

    def after(self, row: Row) -> str:
        return f"{self._band(row)['exits']}-{row['before']}"

    def entering(self, row: Row) -> str:
        before = row.previous
        if before is None:
            return self._radix
        gone = _all(before, "elementary_groups", "standardized", "band")
        return f"MAX({before['entering']}-{gone},0)"

    def standardized(self, row: Row) -> str:
        band = self._band(row)
        return f"IF({row['entering']}<1E-9,0,{row['entering']}*{band['exits']}/{band['exposed']})"

    def active(self, row: Row) -> str:
        before = row.previous
        return (
            f"MAX({before['active']}-{_all(before, 'decrements', 'exits', 'start')},0)"
            if before
            else self._radix
        )

    def exits(self, row: Row) -> str:
        if not self.model.counts.by_band:
            counted = row.find("counts", "group", "cause", "start")
            active = row.find("gross", "group", "start")["active"]
            return f"{active}*{counted['exits']}/{counted['exposed']}"
        band = row.find("elementary_groups", "group", "cause", band=row.value("start"))
        later = band.next
        following = (
            f"+IF({later['standardized']}=0,0,{later['standardized']}*{later['ratio']})"
            if later
            else ""
        )
        return f"{band['standardized']}*(1-{band['ratio']}){following}"

    def rate(self, row: Row) -> str:
        pool = row.select("decrements", "group", "cause", "pool")

        def summed(table: str, column: str, **keys: object) -> str:
            first, last = (end.find(table, "group", "start", **keys) for end in (pool[0], pool[-1]))
            return first[column] if len(pool) == 1 else f"SUM({first.through(last, column)})"

        each = {cause: summed("decrements", "exits", cause=cause) for cause in self.model.causes}
        own, active, exits = (
            each[row.value("cause")],
            summed("gross", "active"),
            f"({added(list(each.values()))})",
        )
        kind = self.model.settings[RATES]
        if kind == HALF_YEAR:
            rate = f"{own}/({active}-({exits}-{own})/2)"
        elif kind == YEAR_END:
            rate = (
                f"{own}/{active}"
                if row.value("cause") == DEATH or DEATH not in each
                else f"{own}/({active}-{each[DEATH]})"
            )
        else:
            rate = (
                f"IF({own}=0,0,IF({exits}/{active}>1-1E-12,1,1-(1-{exits}/{active})^({own}/{exits}"
                ")))"
            )
        return rounded(rate, self.model.settings[RATE_DECIMALS])

    def force(self, row: Row) -> str:
        width = row.value("end") - row.value("start")
        return f"-LN(1-{row['rate']})" + ("" if width == 1 else f"/{width:.15g}")

    def cumulative(self, row: Row) -> str:
        return f"{row.previous['cumulative']}+{row['exits']}" if row.previous else row["exits"]

    def partial(self, row: Row) -> str:
        before = row.previous["partial"] if row.previous else self._radix
        leaving = whole(f"{before}*{row['rate']}", self.model.settings[RATE_DECIMALS])
        return f"IF({before}=0,0,{before}-{leaving})"

    def _shared(self, row: Row, marked: Mask, **keys: object) -> list[Row]:
        rows = row.select("decrements", "group", **keys)
        return [
            found
            for found, inside in zip(rows, marked[self.model.steps.names.index(row.value("group"))])
            if inside
        ]

    def by_horizon(self, row: Row) -> str | None:
        rows = self._shared(row, self.model.shared, cause=row.value("cause"))
        return rows[-1]["cumulative"] if rows else None

    def still_active(self, row: Row) -> str:
        return f"MAX(ROUND({self._radix}-{_all(row, 'outcomes', 'by_horizon')},9),0)"

    def tail(self, row: Row) -> str | None:
        recent = {
            cause: self._shared(row, self.model.recent, cause=cause) for cause in self.model.causes
        }
        sums = {
            cause: f"SUM({rows[0].through(rows[-1], 'exits')})"
            for cause, rows in recent.items()
            if rows
        }
        if not sums:
            return None
        left = row["still_active"]
        shared = f"{left}*{sums[row.value('cause')]}/({added(list(sums.values()))})"
        return f'IF({left}=0,0,IF({left}<={TAIL_LIMIT}*{self._radix},{shared},""))'

    def total(self, row: Row) -> str:
        return f"{row['by_horizon']}+N({row['tail']})"

    def share(self, row: Row) -> str:
        return f"{row['total']}/{self._radix}"
