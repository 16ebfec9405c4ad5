"""Spreadsheet formulas for the paper's estimator. The likelihood one is iterated, so has none."""

from dataclasses import dataclass

from reporter.analyses.common.cohorts import Cohorts
from reporter.analyses.common.spreadsheet import AbsentError, Row, added
from reporter.methods.arrays import Floats


@dataclass(frozen=True)
class Formulas:
    cohorts: Cohorts | None  # None where the figures are fixed
    end: Floats
    reference: str

    def _alive(self, row: Row, step: int, later: int) -> str:
        if self.cohorts is None:
            raise AbsentError
        return self.cohorts.alive_formula(row, step, later)

    def _level(self, row: Row, **keys: str) -> Row:
        if self.cohorts is None:
            raise AbsentError
        return row.find("levels", **keys) if keys else row.find("levels", "group")

    def _width(self, row: Row) -> str:
        return f"{row.value('year') - (row.previous.value('year') if row.previous else 0):.15g}"

    def patients(self, row: Row) -> str:
        return self._alive(row, 0, 0)

    def survivors(self, row: Row) -> str:
        return self._alive(row, len(self.end) - 1, 1)

    def force(self, row: Row) -> str:
        return f"-LN({self._level(row)['survivors']}/{row['patients']})/{self.end[-1]:.15g}"

    def annual_rate(self, row: Row) -> str:
        return f"1-EXP(-{self._level(row)['force']})"

    def ratio(self, row: Row) -> str:
        return f"{row['force']}/{self._level(row, group=self.reference)['force']}"

    def observed(self, row: Row) -> str:
        return self._alive(row, list(self.end).index(row.value("year")), 1)

    def shape(self, row: Row) -> str:
        first = self._level(row, group=self.reference).first
        before = [(seen, seen.previous) for seen in row.select("fit", "year")]
        forces = [
            f"LN({last['observed'] if last else self._level(seen)['patients']}/{seen['observed']})"
            for seen, last in before
        ]
        return f"({added(forces)})/SUM({first.through(first.last, 'force')})/{self._width(row)}"

    def expected(self, row: Row) -> str:
        level = self._level(row)
        force = f"{level['force']}*N({row.find('shape', 'year')['g']})*{self._width(row)}"
        return f"{row.previous['expected'] if row.previous else level['patients']}*EXP(-{force})"

    def level(self, row: Row) -> str:
        return self._level(row)["force"]

    def excess(self, row: Row) -> str:
        return f"{self.level(row)}-{row['reference_force']}"

    def excess_ratio(self, row: Row) -> str:
        return f"{self.level(row)}/{row['reference_force']}"

    def share_alive(self, row: Row) -> str:
        patients = self._level(row)["patients"]
        return f"{row.find('fit', 'group', 'year')['expected']}/{patients}"

    def share_dead(self, row: Row) -> str:
        return f"1-{self.share_alive(row)}"

    def still_alive(self, row: Row) -> str:
        level = self._level(row)
        return row.find("fit", "group", "year")["observed"] if row.previous else level["patients"]
