"""One simulated population, written in each of the shapes in which sources publish theirs."""

import csv
import math
import random
from dataclasses import dataclass, field

from tests.support import workbook

SEXES, YEARS = ("Female", "Male"), (2018, 2019)


@dataclass
class People:
    """`counts` has the deaths and the population of each band, by sex and year."""

    starts: list
    counts: dict

    def labels(self, one="{0}", span="{0}-{1}", top="{0}+", first=None):
        ends = [*self.starts[1:], None]
        found = [
            (top if end is None else one if end == age + 1 else span).format(age, (end or 0) - 1)
            for age, end in zip(self.starts, ends)
        ]
        return [first or found[0], *found[1:]]

    def rows(self, **words):
        """Sex, year, age, deaths and population."""
        return [
            (sex, year, label, *pair)
            for (sex, year), pairs in self.counts.items()
            for label, pair in zip(self.labels(**words), pairs)
        ]

    def column(self, sex, year, which):
        return [pair[which] for pair in self.counts[sex, year]]

    def table(self, sex, year):
        """Chiang's life table, band by band: m, q, l, d, L and e."""
        lines, alive = [], 100_000.0
        for at, (deaths, people) in enumerate(self.counts[sex, year]):
            m, q = deaths / people, 1
            if at + 1 < len(self.starts):
                n = self.starts[at + 1] - self.starts[at]
                q = n * m / (1 + (n - (0.1 if at == 0 else n / 2)) * m)
            lines.append([m, q, alive, alive * q, alive * q / m])
            alive *= 1 - q
        return [[*x, sum(y[4] for y in lines[at:]) / x[2]] for at, x in enumerate(lines)]


def simulated(seed):
    chance = random.Random(seed)
    starts = chance.choice([[0, 1, *range(5, 90, 5)], [0, 1, 5, *range(15, 90, 10)], [*range(91)]])

    def band(age, width):
        people = round(chance.uniform(4e4, 6e4) * width * math.exp(-((age / 85) ** 6)))
        rate = 0.004 * (age == 0) + 3e-4 + 3e-5 * math.exp(0.095 * (age + width / 2))
        return round(people * rate * chance.uniform(0.9, 1.1)) + 3, people

    widths = [b - a for a, b in zip(starts, [*starts[1:], starts[-1] + 10])]
    return People(starts, {(s, y): list(map(band, starts, widths)) for s in SEXES for y in YEARS})


@dataclass
class Download:
    lines: list
    population: list | None = None
    settings: dict = field(default_factory=dict)
    delimiter: str = ","
    as_workbook: bool = False

    def write(self, folder):
        """The path to run, and its settings."""
        if self.as_workbook:
            sheets = {"Deaths": self.lines, "Population": self.population}
            return workbook(folder / "both.xlsx", **sheets), self.settings
        for name, lines in (("input.txt", self.lines), ("people.txt", self.population or [])):
            with (folder / name).open("w", newline="", encoding="utf-8") as file:
                csv.writer(file, delimiter=self.delimiter).writerows(lines)
        apart = {"Population file": "people.txt"} if self.population else {}
        return folder / "input.txt", self.settings | apart


HEADER = ["Sex", "Year", "Age", "Deaths", "Population"]


def plain(people):
    return Download([HEADER, *people.rows()])


def two_files(people):
    population = [[year, age, sex[0], size] for sex, year, age, _, size in people.rows()]
    return Download(
        [HEADER[:4], *(row[:4] for row in people.rows())],
        [["Period", "Age group", "Gender", "Exposure"], *population[::-1]],
    )


def _sexes_across(people, value):
    return [["Year", "Age", *SEXES, "Total"]] + [
        [year, age, *(both := [value(sex, year, at) for sex in SEXES]), sum(both)]
        for year in YEARS
        for at, age in enumerate(people.labels())
    ]


def _counts_by_sex(people, which):
    return _sexes_across(people, lambda sex, year, at: people.counts[sex, year][at][which])


def hmd_counts(people):
    return Download(
        [["Utopia, Deaths (period 1x1)"], [], *_counts_by_sex(people, 0)],
        [["Utopia, Exposure to risk (period 1x1)"], [], *_counts_by_sex(people, 1)],
        delimiter="\t",
    )


def hmd_rates(people):
    tables = {key: people.table(*key) for key in people.counts}
    rates = _sexes_across(people, lambda sex, year, at: tables[sex, year][at][0])
    return Download([["Utopia, Death rates (period 1x1)"], [], *rates], delimiter="\t")


def two_sheets(people):
    return Download(_counts_by_sex(people, 0), _counts_by_sex(people, 1), as_workbook=True)


def years_across(people):
    lines = [
        [sex, age, *(1000 * d / p for d, p in (people.counts[sex, y][at] for y in YEARS))]
        for sex in SEXES
        for at, age in enumerate(people.labels())
    ]
    return Download([["Sex", "Age", *YEARS], *lines], None, {"Table of": "Rate", "Rate per": 1000})


def ages_across(people):
    def table(which):
        lines = ([*key, *people.column(*key, which)] for key in people.counts)
        return [["Sex", "Year", *people.labels()], *lines]

    return Download(table(0), table(1), {"Table of": "Deaths"})


def dotted_headers(people):
    names = [f"{what}.{sex.lower()}" for what in ("deaths", "pop") for sex in SEXES]
    lines = [
        [year, age, *(people.counts[sex, year][at][which] for which in (0, 1) for sex in SEXES)]
        for year in YEARS
        for at, age in enumerate(people.labels())
    ]
    return Download([["year", "age", *names], *lines])


def chinese_census(people):
    lines = [
        ["年份", "年  龄", "平均人口", "", "", "死亡人口", "", ""],
        ["", "", *["合计", "女", "男"] * 2],
    ]
    for size, deaths in zip(_counts_by_sex(people, 1)[1:], _counts_by_sex(people, 0)[1:]):
        lines.append([*size[:2], size[4], *size[2:4], deaths[4], *deaths[2:4]])
    return Download(lines)


def _by_cause(deaths):
    return {"C34.9": deaths // 3, "I21": deaths // 50, "J18": deaths - deaths // 3 - deaths // 50}


def causes_in_rows(people):
    lines = [
        [sex, year, age, count, size, cause]
        for sex, year, age, deaths, size in people.rows()
        for cause, count in _by_cause(deaths).items()
        if count
    ]
    return Download([[*HEADER, "Cause"], *lines])


def causes_and_population_apart(people):
    deaths = [[*line[:4], line[5]] for line in causes_in_rows(people).lines]
    return Download(deaths, two_files(people).population, {"Cause groups": "ICD-10 chapters"})


def wonder(people):
    lines = [
        ["Notes", "Sex", "Sex Code", "Year", "Five-Year Age Groups", *HEADER[3:], "Crude Rate"]
    ]
    words = {"one": "{0} years", "span": "{0}-{1} years", "top": "{0}+ years", "first": "< 1 year"}
    for sex, year, age, deaths, size in people.rows(**words):
        lines.append(["", sex, sex[0], year, age, deaths, size, "Unreliable"])
        if "+" in age:
            lines.append(["", sex, sex[0], year, "Not Stated", 0, *["Not Applicable"] * 2])
            lines.append(["Total", sex, sex[0], year, "", 1, 1, 1])
    return Download([*lines, ["---"], ["Dataset: simulated"], ["---"]], delimiter="\t")


def eurostat(people):
    codes = people.labels("Y{0}", "Y{0}-{1}", "Y_OPEN", "Y_LT1")

    def table(which):
        lines = [["freq,unit,sex,age,geo\\TIME_PERIOD", "2017 ", *(f"{year} " for year in YEARS)]]
        for sex in SEXES:
            columns = [people.column(sex, year, which) for year in YEARS]
            found = [*zip(codes, *columns), ("TOTAL", *map(sum, columns)), ("UNK", 0, 0)]
            lines += [
                [f"A,NR,{sex[0]},{a},UT", ": ", f"{x} ", f"{y} p"] for a, x, y in sorted(found)
            ]
        return lines

    return Download(table(0), table(1), delimiter="\t")


def subtotals(people):
    lines = [HEADER]
    for sex, year, age, deaths, size in people.rows():
        if age == "0":
            under_five = people.counts[sex, year][: people.starts.index(5)]
            lines.append([sex, year, "0-4", *map(sum, zip(*under_five))])
        lines.append([sex, year, age, deaths, size])
    return Download(lines)


def infants_by_days(people):
    lines = [HEADER[:4]]
    for sex, year, age, deaths, _ in people.rows():
        parts = {"0-6 days": 2, "7-27 days": 1, "1-11 months": deaths - 3}
        lines += [[sex, year, *pair] for pair in (parts if age == "0" else {age: deaths}).items()]
    return Download(lines, two_files(people).population)


def two_panels(people):
    lines = [["Sex", "Year", *HEADER[2:], "", *HEADER[2:]], ["", "", "years", "number", "persons"]]
    for key, pairs in people.counts.items():
        bands = [[age, *pair] for age, pair in zip(people.labels(), pairs)]
        half = (len(bands) + 1) // 2
        lines += [[*key, *a, "", *b] for a, b in zip(bands[:half], [*bands[half:], []])]
    return Download(lines)


def headings_between(people):
    lines = [["Age", "Year", *HEADER[3:]]]
    for sex in SEXES:
        lines += [[sex], *([a, y, d, p] for s, y, a, d, p in people.rows() if s == sex)]
    return Download(lines)


WHO_NAMES = (
    "nMx - age-specific death rate between ages x and x+n",
    "nqx - probability of dying between ages x and x+n",
    "lx - number of people left alive at age x",
    "ndx - number of people dying between ages x and x+n",
    "nLx - person-years lived between ages x and x+n",
    "ex - expectation of life at age x",
)


def who_life_table(people):
    keys = list(people.counts)
    tables = [people.table(*key) for key in keys]
    lines = [
        ["", "", *(year for _, year in keys)],
        ["Indicator", "Age Group", *(s for s, _ in keys)],
    ]
    for place, name in enumerate(WHO_NAMES):
        for at, age in enumerate(people.labels("{0} years", "{0}-{1} years", "{0}+ years")):
            lines.append([name, age, *(table[at][place] for table in tables)])
    return Download(lines)


def who_dimensions(people):
    lines = [["Indicator", "Period", "Dim1 type", "Dim1", "Dim2 type", "Dim2", "FactValueNumeric"]]
    for sex, year, age, deaths, size in people.rows(top="{0}+ years"):
        lines.append([WHO_NAMES[0], year, "Sex", sex, "Age Group", age, deaths / size])
    return Download(lines)


def described_columns(people):
    names = ["Central death rate m(x,n)", "Probability of dying q(x,n)", "Number of survivors l(x)"]
    names += [
        "Number of deaths d(x,n)",
        "Number of person-years lived L(x,n)",
        "Expectation of life",
    ]
    lines = [
        [*key, age, *line]
        for key in people.counts
        for age, line in zip(people.labels(), people.table(*key))
    ]
    return Download([["Sex", "Period", "Age (x)", *names], *lines])


def rates_per_100000(people):
    lines = [[s, y, f"[{age}]", 1e5 * d / p] for s, y, age, d, p in people.rows()]
    return Download([[*HEADER[:3], "Death rate per 100 000 population"], *lines])


def un_thousands(people):
    def table(which, word):
        names = ["LocID", "Time", "AgeGrp", "AgeGrpStart", *(word + s for s in (*SEXES, "Total"))]
        lines = _counts_by_sex(people, which)[1:]
        return [names, *([1, y, age, 0, *(n / 1000 for n in rest)] for y, age, *rest in lines)]

    return Download(table(0, "Death"), table(1, "Pop"))


LIFE_TABLES = (who_life_table, described_columns)
RATES = (hmd_rates, years_across, who_dimensions, rates_per_100000)
COUNTS = (
    *(plain, two_files, hmd_counts, two_sheets, ages_across, dotted_headers, chinese_census),
    *(causes_in_rows, causes_and_population_apart, wonder, eurostat, subtotals, infants_by_days),
    *(two_panels, headings_between, un_thousands),
)
SHAPES = (*COUNTS, *RATES, *LIFE_TABLES)
