"""The formulas of the life table and of the tables without a cause, and the Look-up."""

from dataclasses import dataclass
from functools import partial
from itertools import groupby

import pandas as pd

from reporter.analyses.common.life_formulas import dying
from reporter.analyses.common.mortality import RATE_PER
from reporter.analyses.common.spreadsheet import (
    Row,
    Rules,
    Spreadsheet,
    constant,
    rounded,
    still_alive,
    whole,
)
from reporter.analyses.period.declaration import (
    ELIMINATION,
    INFANT_RULE,
    OPEN_INTERVAL,
    YEARS_OF_DEATHS,
)
from reporter.analyses.period.estimate import Life, Model
from reporter.analyses.period.inputs import PROBABILITIES
from reporter.analyses.period.inputs.published import PERSON_YEARS
from reporter.document.formulas import INPUT
from reporter.document.lookup import Answer, Lookup
from reporter.document.table import Column, Table
from reporter.methods.causes import ACTUARIAL, RATE, SCALED, TREATMENTS
from reporter.methods.life_table import HIGH_RATE, INFANT_RULES
from reporter.reading.settings.common import RADIX, RATE_DECIMALS

_MOST_TERMS = 100  # a formula may be 8,192 characters long


def spreadsheet(model: Model, life_table: Table) -> Spreadsheet:
    causes = _CauseFormulas(model.life)
    rules: dict[str, Rules] = {
        "summary": {"e": _expectation},
        "life_table": _LifeFormulas(model.life, model.life.settings[YEARS_OF_DEATHS]).rules(),
        "by_cause": causes.within(),
        "eliminated": causes.without(),
        "lookup": {
            "l": lambda row: _all(row)["l"],
            "e": _expectation,
            "person_years": lambda row: None if _is_fitted(row) else _all(row)["person_years"],
            "dead": lambda row: f"{row.first['l']}-{row['l']}",
        },
    }
    if model.reference:
        rules["reference"] = _LifeFormulas(model.reference.life).rules()
    return Spreadsheet(rules, _lookup(life_table))


def _all(row: Row) -> Row:
    """The same band of the table with all causes."""
    return row.find("life_table", "group", "age")


def _expectation(row: Row) -> str | None:
    return _all(row)["e"] if _all(row).value("complete") else None


def _is_fitted(row: Row) -> bool:
    return "fitted" in row.source.table.frame and bool(row.value("fitted"))


def _is_joined(row: Row) -> bool:
    return "last_row" in row.source.table.frame and row.value("last_row") != row.value("row")


def _if_complete(row: Row, formula: str) -> str | None:
    return formula if row.value("complete") else None


@dataclass(frozen=True)
class _Formulas:
    """The columns that every life table has alike."""

    life: Life

    def rate(self, expression: str) -> str:
        return rounded(expression, self.life.settings[RATE_DECIMALS])

    def whole(self, expression: str) -> str:
        return whole(expression, self.life.settings[RATE_DECIMALS])

    def source(self, row: Row) -> Row:
        return row.find(INPUT + self.life.mortality.sheet, "row")

    def counted(self, row: Row, column: str) -> str:
        """The input's cell, or the sum of those that were joined into the open band."""
        source = self.source(row)
        if not _is_joined(row):
            return source[column]
        last = row.find(INPUT + self.life.mortality.sheet, row=row.value("last_row"))
        return f"SUM({source.through(last, column)})"

    def lived(self, row: Row, a: str) -> str:
        n = constant(row.value("width"))
        return self.whole(f"{n}*({row['l']}-{row['d']})+IF({row['d']}=0,0,{a}*{row['d']})")

    def running(self) -> Rules:
        def survivors(row: Row) -> str:
            before = row.previous
            return f"{before['l']}-{before['d']}" if before else constant(self.life.settings[RADIX])

        return {
            "l": survivors,
            "d": lambda row: f"IF({row['l']}=0,0,{self.whole(row['l'] + '*' + row['q'])})",
            "T": lambda row: _if_complete(row, f"{row['L']}+{row.next['T'] if row.next else 0}"),
            "e": lambda row: _if_complete(row, f"{row['T']}/{row['l']}"),
        }


@dataclass(frozen=True)
class _LifeFormulas(_Formulas):
    years_of_deaths: float = 1

    def rules(self) -> Rules:
        years = f"*{constant(self.years_of_deaths)}" if self.years_of_deaths != 1 else ""
        return {
            **self.running(),
            "deaths": lambda row: self.counted(row, "Deaths"),
            "person_years": lambda row: self.counted(row, "Population") + years,
            "m": self.m,
            "a": self.a,
            "q": self.q,
            "p": lambda row: f"1-{row['q']}",
            "L": self.L,
            **(self.published() if "given_l" in self.life.mortality.frame else {}),
        }

    def published(self) -> Rules:
        """A published table's own l and L, brought to our radix."""
        running, radix = self.running(), constant(self.life.settings[RADIX])

        def scale(row: Row) -> str:
            first = self.source(row.first)
            given = constant(row.first.value("given_l"))
            return f"{radix}/{first['Survivors'] if first.has('Survivors') else given}"

        def has_own_l(row: Row | None) -> bool:
            return bool(
                row and pd.notna(row.value("given_l")) and self.source(row).has("Survivors")
            )

        def survivors(row: Row) -> str | None:
            return (
                f"{self.source(row)['Survivors']}*{scale(row)}"
                if has_own_l(row)
                else running["l"](row)
            )

        def d(row: Row) -> str | None:
            return (
                f"{row['l']}-{row.next['l']}"
                if row.next and has_own_l(row.next)
                else running["d"](row)
            )

        def L(row: Row) -> str:
            if pd.isna(row.value("given_L")):
                return self.L(row)
            return f"{self.source(row)[PERSON_YEARS]}*{scale(row)}"

        def a(row: Row) -> str | None:
            if pd.isna(row.value("given_L")) or pd.notna(row.value("given_a")):
                return self.a(row)
            n, d = constant(row.value("width")), row["d"]
            implied = f"({row['L']}-{n}*({row['l']}-{d}))/{d}"
            return f"IF({d}=0,{self.assumed_a(row)},MAX(0,MIN({n},{implied})))"

        return {"l": survivors, "d": d, "L": L, "a": a}

    def m(self, row: Row) -> str | None:
        if _is_fitted(row) and self.life.has_rates:
            return None
        if self.life.has_counts:
            return self.rate(f"{row['deaths']}/{row['person_years']}")
        if self.life.has_rates and _is_joined(row):
            return None
        if self.life.has_rates:
            return self.rate(f"{self.source(row)['Rate']}/{constant(self.life.settings[RATE_PER])}")
        return self.rate(f"{row['d']}/{row['L']}")

    def assumed_a(self, row: Row) -> str:
        width, first = row.value("width"), row.first
        if "given_a" in self.life.mortality.frame and pd.notna(row.value("given_a")):
            return self.given_a(row)
        rule, band = self.life.settings[INFANT_RULE], (row.value("age"), width)
        from_birth = (first.value("age"), first.value("width")) == (0, 1)
        if not ((rule, band, "male") in INFANT_RULES and from_birth and self.life.has_rates):
            return constant(row.value("assumed_a"))
        terms, males = [], first.value("male_share")
        for sex, weight in (("male", males), ("female", 1 - males)):
            *sloped, (_, highest, _) = INFANT_RULES[rule, band, sex]
            term = str(highest)
            for below, intercept, slope in reversed(sloped):
                term = f"IF({first['m']}<{below},{intercept}{slope:+}*{first['m']},{term})"
            if weight:
                terms.append(f"{constant(weight)}*{term}")
        return f"({'+'.join(terms)})"

    def given_a(self, row: Row) -> str:
        if not _is_fitted(row):
            source, width = self.source(row), constant(row.value("width"))
            for name in ("Years lived", "Fraction lived", "ax"):
                if source.has(name) and pd.notna(source.value(name)):
                    return f"({source[name]}*{width})" if name == "Fraction lived" else source[name]
        return constant(row.value("given_a"))

    def q(self, row: Row) -> str | None:
        if row.value("open"):
            return "1"
        if self.life.mortality.source == PROBABILITIES:
            return self.rate(self.source(row)["Probability"])
        if not self.life.has_rates:
            source = self.source(row)
            assert source.next is not None
            return self.rate(f"1-{source.next['Survivors']}/{source['Survivors']}")
        n, m, a = constant(row.value("width")), row["m"], self.assumed_a(row)
        return self.rate(dying(n, m, a))

    def a(self, row: Row) -> str | None:
        if not self.life.has_rates:
            return None if row.value("open") else self.assumed_a(row)
        if row.value("open"):
            return f"1/{row['m']}"
        n, m, q, a = constant(row.value("width")), row["m"], row["q"], self.assumed_a(row)
        return f"IF(N({m})*{a}<={HIGH_RATE},{a},1/{m}-{n}*(1-{q})/{q})"

    def L(self, row: Row) -> str:
        if not row.value("open"):
            return f"IF({row['l']}=0,0,{self.lived(row, row['a'])})"
        if not self.life.has_rates and pd.isna(row.value("a")):
            return f'IF({row["l"]}=0,0,"")'
        return f"IF({row['l']}=0,0,{self.whole(row['l'] + '*' + row['a'])})"


@dataclass(frozen=True)
class _CauseFormulas(_Formulas):
    def within(self) -> Rules:
        def lifetime_risk(row: Row) -> str | None:
            deaths = f"SUM({row.through(row.last, 'd')})+0*{row.last['d']}"
            return _if_complete(row, f"({deaths})/{_all(row)['l']}")

        return {
            "deaths": self.deaths,
            "d": lambda row: f"{_same_cause(row, 'eliminated')['share']}*{_all(row)['d']}",
            "lifetime_risk": lifetime_risk,
        }

    def deaths(self, row: Row) -> str | None:
        """A group's codes, as runs of columns that stand side by side in the input."""
        source, names = self.source(row), self.life.mortality.gathered[row.value("cause")]
        if len(names) == 1:
            return self.counted(row, names[0])
        last = source
        if _is_joined(row):
            last = row.find(INPUT + self.life.mortality.sheet, row=row.value("last_row"))
        in_sheet, members = (column.name for column in source.source.table.columns), set(names)
        runs = [list(run) for own, run in groupby(in_sheet, members.__contains__) if own]
        blocks = [f"{source[run[0]]}:{last[run[-1]]}" for run in runs]
        return f"SUM({','.join(blocks)})" if len(blocks) <= _MOST_TERMS else None

    def without(self) -> Rules:
        def share(row: Row) -> str | None:
            if _is_fitted(row):
                return None
            deaths = _all(row)["deaths"]
            return f"IF({deaths}=0,0,{_same_cause(row, 'by_cause')['deaths']}/{deaths})"

        return {
            **self.running(),
            **{f"e_{name}": partial(self.e_by, name) for name in TREATMENTS},
            "share": share,
            "q": self.q,
            "L": self.L,
            "gain": lambda row: _if_complete(row, f"{row['e']}-{_all(row)['e']}"),
            "relative_gain": lambda row: _if_complete(row, f"{row['gain']}/{_all(row)['e']}"),
        }

    def q(self, row: Row) -> str:
        q, r = _all(row)["q"], row["share"]
        if row.value("open"):
            return "1"
        if self.life.settings[ELIMINATION] == ACTUARIAL:
            return self.rate(f"{q}*(1-{r})/(1-{r}*{q}/2)")
        return self.rate(f"IF({r}=1,0*{q},1-(1-{q})^(1-{r}))")

    def open_lived(self, row: Row, treatment: str) -> str:
        """An error where the treatment is infinite or would shorten life."""
        full, rest = _all(row), f"(1-{row['share']})"
        longer = {RATE: f"{full['e']}/{rest}", SCALED: f"{full['T']}/({rest}*{row['l']})"}
        e = longer.get(treatment, full["e"])
        lived = self.whole(f"{row['l']}*{e}")
        return f"IF({row['l']}=0,0,IF({e}>={full['e']}*(1-1E-9),{lived},NA()))"

    def L(self, row: Row) -> str:
        full, settings = _all(row), self.life.settings
        if row.value("open"):
            unchanged = self.whole(f"{row['l']}*{full['e']}")
            return f"IFERROR({self.open_lived(row, settings[OPEN_INTERVAL])},{unchanged})"
        n, a = constant(row.value("width")), full["a"]
        if settings[ELIMINATION] != ACTUARIAL:
            a = f"({n}+(1-{row['share']})*{full['q']}/{row['q']}*({a}-{n}))"
        return f"IF({row['l']}=0,0,{self.lived(row, a)})"

    def e_by(self, treatment: str, row: Row) -> str | None:
        last = row.last
        if not last.value("open"):
            return self.running()["e"](row)
        return f"({row['T']}-{last['L']}+{self.open_lived(last, treatment)})/{row['l']}"


def _same_cause(row: Row, table_id: str) -> Row:
    return row.find(table_id, "group", "cause", "age")


def _lookup(life: Table) -> Lookup:
    columns = [
        life.column("l", symbol=""),
        life.column("e", label="Years still to live, on average", symbol=""),
    ]
    frame, groups, variance = life.frame.copy(), life.frame["group"], ""
    frame["dead"] = frame["l"].groupby(groups).transform("first") - frame["l"]
    if "person_years" in frame:
        columns.append(life.column("person_years", label="Person-years observed in this band"))
    facts = tuple(column.name for column in columns[1:] if frame[column.name].notna().any())
    to_live = [Answer("Years still to live then", "e", "value")] if "e" in facts else []
    columns.append(life.column("d", name="dead", label="Dead", symbol=""))
    if "deaths" in frame and "fitted" not in frame:
        step = (frame["q"] ** 2 / (frame["p"] * frame["deaths"])).where(
            frame["q"].between(0, 1, "neither"), 0
        )
        frame["variance"], variance = step.groupby(groups).cumsum() - step, "variance"
        columns.append(Column(variance, "Variance", decimals=6, meaning="Of the log of survivors."))
    title = "Figures behind the Look-up"
    return Lookup(
        Table("lookup", title, frame, life.keys, tuple(columns), chart=life.chart),
        question="What is the outlook at a given age?",
        reached="Age reached",
        base="l",
        facts=facts,
        answers=(
            still_alive("l", variance),
            Answer("Dead", "dead", "gained", "have died"),
            *to_live,
        ),
        caution="They hold if the death rates stay as they were.",
        people="people",
        ahead=80.0 if frame["age"].min() < 80 and (frame["age"] == 80).any() else None,
    )
