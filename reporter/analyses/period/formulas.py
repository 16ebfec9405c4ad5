"""The spreadsheet formulas of the life table, and of the table without a cause."""

from dataclasses import dataclass

import pandas as pd

from reporter.analyses.common.mortality import RATE_PER
from reporter.analyses.common.spreadsheet import Row, rounded, whole
from reporter.analyses.common.spreadsheet import Rule as Formula
from reporter.analyses.period.declaration import (
    ELIMINATION,
    INFANT_RULE,
    OPEN_INTERVAL,
    YEARS_OF_DEATHS,
)
from reporter.analyses.period.inputs import COUNTS, PROBABILITIES, Mortality
from reporter.document.formulas import INPUT
from reporter.methods.causes import ACTUARIAL, RATE, SCALED
from reporter.methods.life_table import HIGH_RATE, INFANT_RULES
from reporter.reading.settings.common import RADIX, RATE_DECIMALS, Settings


@dataclass(frozen=True)
class TableFormulas:
    """The columns that every life table has alike."""

    mortality: Mortality
    settings: Settings

    def _rate(self, expression: str) -> str:
        return rounded(expression, self.settings[RATE_DECIMALS])

    def _whole(self, expression: str) -> str:
        return whole(expression, self.settings[RATE_DECIMALS])

    def source(self, row: Row) -> Row:
        return row.find(INPUT + self.mortality.sheet, "row")

    def survivors(self, row: Row) -> str:
        before = row.previous
        return f"{before['l']}-{before['d']}" if before else f"{self.settings[RADIX]:.15g}"

    def d(self, row: Row) -> str:
        return f"IF({row['l']}=0,0,{self._whole(row['l'] + '*' + row['q'])})"

    def _lived(self, row: Row, a: str) -> str:
        return self._whole(
            f"{row.value('width'):.15g}*({row['l']}-{row['d']})+IF({row['d']}=0,0,{a}*{row['d']})"
        )

    def T(self, row: Row) -> str | None:
        if not row.value("complete"):
            return None
        return f"{row['L']}+{row.next['T']}" if row.next else f"{row['L']}+0"

    def e(self, row: Row) -> str | None:
        return f"{row['T']}/{row['l']}" if row.value("complete") else None


@dataclass(frozen=True)
class LifeFormulas(TableFormulas):
    @property
    def _from_rates(self) -> bool:
        return "q" not in self.mortality.frame

    def deaths(self, row: Row) -> str:
        return self.source(row)["Deaths"]

    def person_years(self, row: Row) -> str:
        if self.mortality.sheet == "Follow-up":
            return row.find("exposure", "group", "age")["person_years"]
        years = self.settings[YEARS_OF_DEATHS] if self.mortality.sheet != "Reference" else 1
        return self.source(row)["Population"] + (f"*{years:.15g}" if years != 1 else "")

    def m(self, row: Row) -> str:
        if self.mortality.source == COUNTS:
            return self._rate(f"{row['deaths']}/{row['person_years']}")
        if self._from_rates:
            return self._rate(f"{self.source(row)['Rate']}/{self.settings[RATE_PER]:.15g}")
        return self._rate(f"{row['d']}/{row['L']}")

    def _assumed(self, row: Row) -> str:
        width = row.value("width")
        if "given_a" in self.mortality.frame and pd.notna(row.value("given_a")):
            source = self.source(row)
            name = next(
                n
                for n in ("Years lived", "Fraction lived", "ax")
                if source.has(n) and pd.notna(source.value(n))
            )
            return f"({source[name]}*{width:.15g})" if name == "Fraction lived" else source[name]
        rule, band = self.settings[INFANT_RULE], (row.value("age"), width)
        first = row.first
        if (
            (rule, band, "male") not in INFANT_RULES
            or (first.value("age"), first.value("width")) != (0, 1)
            or not self._from_rates
        ):
            return f"{row.value('assumed_a'):.15g}"
        terms = []
        for sex, weight in (
            ("male", first.value("male_share")),
            ("female", 1 - first.value("male_share")),
        ):
            *sloped, (_, text, _) = INFANT_RULES[rule, band, sex]
            expression = f"{text}"
            for below, intercept, slope in reversed(sloped):
                expression = (
                    f"IF({first['m']}<{below},{intercept}{slope:+}*{first['m']},{expression})"
                )
            terms += [f"{weight:g}*{expression}"] if weight else []
        return f"({'+'.join(terms)})"

    def q(self, row: Row) -> str | None:
        if row.value("open"):
            return "1"
        if self.mortality.source == PROBABILITIES:
            return self._rate(self.source(row)["Probability"])
        if not self._from_rates:
            source = self.source(row)
            assert source.next is not None
            return self._rate(f"1-{source.next['Survivors']}/{source['Survivors']}")
        n, m, a = f"{row.value('width'):.15g}", row["m"], self._assumed(row)
        limit = f"({HIGH_RATE}/{a})"
        high = f"1-(1-{n}*{limit}/(1+({n}-{a})*{limit}))*EXP(-{n}*({m}-{limit}))"
        return self._rate(f"IF({m}*{a}<={HIGH_RATE},{n}*{m}/(1+({n}-{a})*{m}),{high})")

    def a(self, row: Row) -> str | None:
        if not self._from_rates:
            return None if row.value("open") else self._assumed(row)
        if row.value("open"):
            return f"1/{row['m']}"
        a = self._assumed(row)
        return (
            f"IF(N({row['m']})*{a}<={HIGH_RATE},{a},1/{row['m']}-{row.value('width'):.15g}"
            f"*(1-{row['q']})/{row['q']})"
        )

    def L(self, row: Row) -> str | None:
        if row.value("open") and not self._from_rates and pd.isna(row.value("a")):
            return f'IF({row["l"]}=0,0,"")'
        lived = (
            self._whole(f"{row['l']}*{row['a']}")
            if row.value("open")
            else self._lived(row, row["a"])
        )
        return f"IF({row['l']}=0,0,{lived})"


@dataclass(frozen=True)
class CauseFormulas(TableFormulas):
    def _all(self, row: Row) -> Row:
        return row.find("life_table", "group", "age")

    def deaths(self, row: Row) -> str:
        return self.source(row)[self.mortality.causes[row.value("cause")]]

    def table_deaths(self, row: Row) -> str:
        return f"{row.find('eliminated', 'group', 'cause', 'age')['share']}*{self._all(row)['d']}"

    def lifetime_risk(self, row: Row) -> str | None:
        if not row.value("complete"):
            return None
        return f"(SUM({row.through(row.last, 'd')})+0*{row.last['d']})/{self._all(row)['l']}"

    def share(self, row: Row) -> str:
        deaths = self._all(row)["deaths"]
        return (
            f"IF({deaths}=0,0,{row.find('by_cause', 'group', 'cause', 'age')['deaths']}/{deaths})"
        )

    def q(self, row: Row) -> str:
        q, r = self._all(row)["q"], row["share"]
        if row.value("open"):
            return "1"
        if self.settings[ELIMINATION] == ACTUARIAL:
            return self._rate(f"{q}*(1-{r})/(1-{r}*{q}/2)")
        return self._rate(f"IF({r}=1,0*{q},1-(1-{q})^(1-{r}))")

    def _open_lived(self, row: Row, treatment: str) -> str:
        """An error where the treatment is infinite or would shorten life."""
        full, rest = self._all(row), f"(1-{row['share']})"
        e = {RATE: f"{full['e']}/{rest}", SCALED: f"{full['T']}/({rest}*{row['l']})"}.get(
            treatment, full["e"]
        )
        lived = self._whole(f"{row['l']}*{e}")
        return f"IF({row['l']}=0,0,IF({e}>={full['e']}*(1-1E-9),{lived},NA()))"

    def L(self, row: Row) -> str:
        full = self._all(row)
        if row.value("open"):
            unchanged = self._whole(f"{row['l']}*{full['e']}")
            return f"IFERROR({self._open_lived(row, self.settings[OPEN_INTERVAL])},{unchanged})"
        n, a = f"{row.value('width'):.15g}", full["a"]
        if self.settings[ELIMINATION] != ACTUARIAL:
            a = f"({n}+(1-{row['share']})*{full['q']}/{row['q']}*({a}-{n}))"
        return f"IF({row['l']}=0,0,{self._lived(row, a)})"

    def e_by(self, treatment: str) -> Formula:
        def formula(row: Row) -> str | None:
            last = row.last
            if not last.value("open"):
                return self.e(row)
            return f"({row['T']}-{last['L']}+{self._open_lived(last, treatment)})/{row['l']}"

        return formula

    def gain(self, row: Row) -> str | None:
        return f"{row['e']}-{self._all(row)['e']}" if row.value("complete") else None

    def relative_gain(self, row: Row) -> str | None:
        return f"{row['gain']}/{self._all(row)['e']}" if row.value("complete") else None
