"""The English life table, Hu's tables, and the Look-up."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from reporter.analyses.common.columns import CAUSE, GROUP
from reporter.analyses.common.exhibits import printable, ranked, ungrouped
from reporter.analyses.common.spreadsheet import Row
from reporter.analyses.common.spreadsheet import Rule as Formula
from reporter.analyses.period.figures import figures, first_age
from reporter.analyses.period.tables import AGE
from reporter.document.report import Exhibit
from reporter.document.table import Answer, Chart, Column, Lookup, Table
from reporter.domain.groups import few
from reporter.methods.causes import ACTUARIAL, CONSERVATIVE, RATE, SCALED

Facts = Mapping[str, Any]
MOST_ROWS_WORKED = 48  # the calculation is printed step by step only for a table this short
MOST_CAUSES_WORKED = 3
_NUMERALS = {SCALED: "I", CONSERVATIVE: "II", RATE: "III"}


def exhibits(tables: Mapping[str, Table], facts: Facts) -> list[Exhibit]:
    life = tables["life_table"]
    if not few(facts["groups"]):
        return printable(
            ranked(_brief(tables["summary"], facts), _headline(tables["summary"])),
            *figures(tables, facts),
        )
    worked = len(life.frame) <= MOST_ROWS_WORKED
    causes = facts["causes"][: min(MOST_ROWS_WORKED // len(life.frame), MOST_CAUSES_WORKED)]
    return printable(
        _brief(tables["summary"], facts) if len(facts["groups"]) > 1 else None,
        _english(life) if "exposure" not in tables else None,
        _calculation(life)
        if worked
        and len(facts["groups"]) == 1
        and "person_years" in life.frame
        and "exposure" not in tables
        else None,
        _causes(tables, facts) if len(facts["causes"]) * len(facts["groups"]) > 1 else None,
        *(_without(tables, facts, at) for at in range(len(causes))),
        _reference(tables["reference"])
        if "reference" in tables and len(tables["reference"].frame) <= MOST_ROWS_WORKED
        else None,
        _expectations(tables, facts) if worked and (causes or facts["compared"]) else None,
        *figures(tables, facts),
    )


def _headline(summary: Table) -> str:
    return (
        "e"
        if summary.frame["e"].notna().any() or "years_lived" not in summary.frame
        else "years_lived"
    )


def _brief(summary: Table, facts: Facts) -> Table:
    frame = summary.frame
    present = [column.name for column in summary.columns]
    head = summary.column(_headline(summary), decimals=1)
    if "unreliable" in frame:
        head = head.but(
            note="Unreliable: a small population, or limits far apart.", noted_rows="unreliable"
        )
    rest = [
        summary.column(name, limits=name == "smr")
        for name in ("observed", "standardized_rate", "smr")
        if name in present
    ]
    return summary.but(
        id="brief",
        title=f"Life expectancy at {first_age(facts)} in each group"
        if facts["same_first_age"]
        else summary.title,
        columns=(*summary.pick("age")[: not facts["same_first_age"]], head, *rest),
    )


def _english(life: Table) -> Table:
    names = ("l", "d", "p", "q", *("e",) * int(life.frame["e"].notna().any()))
    return ungrouped(life.but(columns=life.pick(*names, how="")))


def totals(frame: pd.DataFrame, *names: str) -> pd.DataFrame | None:
    """A total row, for one group; it has the crude rate where it has deaths and person-years."""
    if frame["group"].nunique() > 1:
        return None
    sums = frame[list(names)].sum(min_count=1).to_frame().T.assign(label="Total")
    return (
        sums.assign(m=sums["deaths"] / sums["person_years"])
        if {"deaths", "person_years"} <= set(names)
        else sums
    )


def _calculation(life: Table) -> Table:
    columns = (
        *life.pick("person_years", "deaths", "m", "q", "l", "d", "L", "T"),
        life.column("e", limits=False),
    )
    return ungrouped(
        life.but(
            id="calculation",
            title="Calculation of the life table",
            columns=columns,
            footer=totals(life.frame, "person_years", "deaths", "d"),
        )
    )


def _causes(tables: Mapping[str, Table], facts: Facts) -> Table:
    keys = ["group", "cause"]
    within, without = tables["by_cause"], tables["eliminated"]
    frame = within.frame.drop_duplicates(keys).merge(
        without.frame.drop_duplicates(keys)[[*keys, "gain", "gain_lower", "gain_upper"]], on=keys
    )
    frame["deaths"] = within.frame.groupby(keys, sort=False)["deaths"].sum().to_numpy()
    columns = (
        within.column("deaths", total=True),
        within.column("lifetime_risk"),
        without.column("gain", label="Gain if eliminated"),
    )
    notes = ("The gains assume that causes act independently, and they do not add up.",)
    return ungrouped(
        Table(
            "causes", "What each cause of death costs", frame, (GROUP, CAUSE), columns, notes=notes
        )
    )


def _with_cause(tables: Mapping[str, Table], cause: str) -> pd.DataFrame:
    """The life table's rows, with those of the table without the cause as without_q and so on."""
    rows = tables["eliminated"].frame
    return tables["life_table"].frame.join(
        rows[rows["cause"] == cause].set_index(["group", "age"]).add_prefix("without_"),
        on=["group", "age"],
    )


def _expectation(name: str, **more: Any) -> Column:
    return Column(
        f"without_e_{name}",
        "",
        decimals=2,
        symbol=f"e′_x\u00a0({_NUMERALS[name]})",
        safe=True,
        **more,
    )


_TREATMENTS_NOTE = (
    "In the open band: (I) its years still to live are scaled up by 1/(1 − r); (II) its life "
    "expectancy is left as it was; (III) its death rate is cut by the share r."
)


def _without(tables: Mapping[str, Table], facts: Facts, at: int) -> Table:
    life, cause = tables["life_table"], facts["causes"][at]
    frame = _with_cause(tables, cause)
    frame["own"] = frame["without_share"] * frame["d"]
    frame = frame.assign(rest=frame["d"] - frame["own"], exposed=frame["l"] - frame["own"] / 2)
    before, after = "With all causes", f"Without {cause}"

    def step(name: str, symbol: str, how: str = "", like: str = "d") -> Column:
        return life.column(like, name=name, label="", symbol=symbol, how=how, spanner=after)

    actuarial = facts["elimination"] == ACTUARIAL
    columns = [
        *life.pick("l", "d", "e", label="", spanner=before, how="", limits=False),
        tables["eliminated"].column("share", name="without_share", label="", spanner=after),
        step("own", "r_xd_x", "{without_share}{d}"),
        *(
            [step("rest", "d_x−r_xd_x", "{d}−{own}"), step("exposed", "l_x−½r_xd_x", "{l}−½{own}")]
            if actuarial
            else []
        ),
        step("without_q", "q′_x", "{rest}/{exposed}", "q"),
        step("without_l", "l′_x"),
        step("without_d", "d′_x", "{without_q}{without_l}"),
        step("without_L", "L′_x"),
    ]
    for name in (SCALED, CONSERVATIVE):
        frame[f"T_{name}"] = frame[f"without_e_{name}"] * frame["without_l"]
        columns += [
            step(f"T_{name}", f"T′_x\u00a0({_NUMERALS[name]})"),
            _expectation(name, spanner=after, how=f"{{T_{name}}}/{{without_l}}"),
        ]
    columns.append(_expectation(RATE, spanner=after))
    lacking = [column for column in columns if frame[column.name].isna().all()]
    notes = (
        _TREATMENTS_NOTE
        + " A treatment that would be infinite, or would shorten life, is left out."
        * bool(lacking),
    )
    frame.loc[frame["open"], ["without_d", "without_L"]] = float("nan")
    footer = totals(frame, "d", "own", "rest")
    return ungrouped(
        Table(
            f"without_{at}",
            f"The life table without {cause}",
            frame,
            (GROUP, AGE),
            tuple(column for column in columns if column not in lacking),
            notes=notes,
            footer=footer,
        )
    )


def _reference(reference: Table) -> Table:
    columns = reference.pick("m", "q", "l", "d", "L", "T", "e", limits=False)
    return ungrouped(reference.but(title="Life table of the reference population", columns=columns))


def _expectations(tables: Mapping[str, Table], facts: Facts) -> Table:
    frame = (
        _with_cause(tables, facts["causes"][0]) if facts["causes"] else tables["life_table"].frame
    )
    levels = [
        Column(
            "e",
            "All causes" if facts["causes"] else "Observed",
            decimals=2,
            symbol="e_x",
            spanner="Life expectancy",
            safe=True,
        )
    ]
    gaps: list[tuple[str, str, str]] = []
    if facts["compared"]:
        frame = frame.merge(
            tables["comparison"].frame[["group", "age", "reference_e"]],
            on=["group", "age"],
            how="left" if facts["causes"] else "inner",
        )
        is_reference = frame["group"] == facts["reference"]
        frame["reference_e"] = frame["reference_e"].mask(is_reference, frame["e"])
        levels.insert(0, levels[0].but(name="reference_e", label="Reference"))
        gaps.append(("e", "reference_e", "Over the reference"))
    for name in (
        (SCALED if facts["treatment"] == SCALED else RATE, CONSERVATIVE) if facts["causes"] else ()
    ):
        levels.append(_expectation(name, spanner=f"Without {facts['causes'][0]}"))
        gaps.append((levels[-1].name, "e", f"Gain ({_NUMERALS[name]})"))
    differences, relative = [], []
    for at, (top, bottom, label) in enumerate(gaps):
        frame = frame.assign(
            **{
                f"gap{at}": frame[top] - frame[bottom],
                f"relative{at}": frame[top] / frame[bottom] - 1,
            }
        )
        differences.append(
            Column(
                f"gap{at}",
                label,
                decimals=2,
                spanner="Difference (years)",
                how=f"{{{top}}}−{{{bottom}}}",
                safe=True,
            )
        )
        relative.append(
            Column(
                f"relative{at}",
                label,
                decimals=3,
                spanner="Relative difference",
                how=f"{{gap{at}}}/{{{bottom}}}",
                safe=True,
            )
        )
    notes = (_TREATMENTS_NOTE,) if facts["causes"] else ()
    return ungrouped(
        Table(
            "expectations",
            "Life expectancies compared",
            frame,
            (GROUP, AGE),
            (*levels, *differences, *relative),
            notes=notes,
        )
    )


def lookup(life: Table) -> Lookup:
    def same(name: str) -> Formula:
        def formula(row: Row) -> str | None:
            return (
                row.find("life_table", "group", "age")[name]
                if name != "e" or row.value("complete")
                else None
            )

        return formula

    names = [name for name in ("l", "e", "person_years") if name in life.frame]
    labels = {
        "l": "Survivors",
        "e": "Years still to live, on average",
        "person_years": "Person-years observed in this band",
    }
    columns = tuple(
        life.column(name, label=labels[name], symbol="", limits=False, formula=same(name))
        for name in names
    )
    frame = life.frame.assign(
        dead=life.frame.groupby("group")["l"].transform("first") - life.frame["l"]
    )
    dead = life.column(
        "d",
        name="dead",
        label="Dead",
        symbol="",
        formula=lambda row: f"{row.first['l']}-{row['l']}",
    )
    return Lookup(
        Table(
            "lookup",
            "Figures behind the Look-up",
            frame,
            (GROUP, AGE),
            (*columns, dead),
            chart=life.chart and Chart(("l",), life.chart.title, life.chart.y_title),
        ),
        question="What is the outlook at a given age?",
        reached="Age reached",
        later="Later age",
        base="l",
        facts=tuple(names[1:]),
        answers=(
            Answer("Still alive", "l"),
            Answer("Has died", "dead", "gained"),
            Answer("Years still to live then", "e", "value"),
        ),
        caution="They hold if the death rates stay as they were.",
    )
