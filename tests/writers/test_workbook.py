import csv
import re
from functools import cache

import openpyxl
import pytest

import reporter
from reporter.analyses.common import spreadsheet
from tests.awkward import CASES, HOSTILE, cohorts
from tests.support import (
    EXAMPLES,
    assert_same_tables,
    example,
    run,
    slow_but,
    through_libreoffice,
    unpacked,
)
from tests.writers.workbooks import (
    ONE_OF_EACH,
    assert_same_values,
    edited,
    formulas_and_values,
)

# Example → sheet, cell, new count.
CHANGES = {
    "survival-1-hill": ("Cohorts", "D2", 49),
    "survival-2-stages": ("Intervals", "E3", 9),
    "decrement-1-iversen": ("Durations", "E4", 300),
    "decrement-2-cohorts": ("Cohorts", "F9", 11),
    "period-1-districts": ("Population", "E19", 500),
    "period-2-english": ("Population", "B3", 0.02),
    "followup-1-hu": ("Follow-up", "D8", 70),
    "trend-1-buhl-nyboe": ("Survivors", "E2", 100),
    "trend-2-by-sex": ("Survivors", "D2", 60),
    "generation-1-daw": ("Rates", "E3", 2900),
    "generation-2-counts": ("Counts", "C25", 900),
}
QUICK = ("survival-1-hill", "decrement-1-iversen")
AWKWARD = [name for name in CASES if "forty" not in name and "300" not in name]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("workbooks")


def result_of(name):
    if name in EXAMPLES:
        return example(name)
    analysis, settings, sheets = CASES[name]
    return run(analysis, settings, **sheets)


@pytest.fixture(scope="module")
def saved(folder):
    return cache(lambda name: result_of(name).save(folder / f"{name}.xlsx"))


@pytest.fixture(scope="module")
def recalculated(folder, saved):
    """An example with its count changed. LibreOffice is started once for the quick, once for
    the rest."""

    @cache
    def batch(quick):
        names = [name for name in CHANGES if (name in QUICK) == quick]
        changed = [edited(saved(n), folder / f"{n}-changed.xlsx", [CHANGES[n]]) for n in names]
        return dict(zip(names, through_libreoffice(changed, folder / "again")))

    return lambda name: batch(name in QUICK)[name]


@pytest.mark.slow
def test_recalculation_gives_every_stored_value(folder, saved):
    paths = [saved(name) for name in (*EXAMPLES, *AWKWARD)]
    for path, again in zip(paths, through_libreoffice(paths, folder / "all")):
        stored = formulas_and_values(path)
        assert stored or path.stem == "register-hidden"
        assert_same_values(stored, again)


@pytest.mark.parametrize("name", slow_but(QUICK, CHANGES))
def test_a_changed_count_gives_what_a_new_run_gives(folder, saved, recalculated, name):
    path = recalculated(name)
    afresh = formulas_and_values(
        reporter.run(folder / f"{name}-changed.xlsx").save(folder / f"{name}-afresh.xlsx")
    )
    assert afresh != formulas_and_values(saved(name))
    assert "has been changed" in openpyxl.load_workbook(path, data_only=True)["Summary"]["A3"].value
    # Limits are fixed, and a chart may be of a fixed column.
    live = {
        (sheet, cell): value
        for (sheet, cell), value in afresh.items()
        if sheet not in ("Original counts", "Chart data")
        and cell not in ("A2", "A3")
        and not re.match(r"[-\d.,]+ to ", str(value))
    }
    assert_same_values(live, path)


@pytest.mark.slow
def test_a_generations_probabilities_become_rates_by_a_formula(tmp_path):
    ages = ("50-54", "55-59", "60-64", "65-69")
    lines = [
        f"{year}-{year + 4},{age},{0.02 * 1.5**older * 0.9**later}"
        for later, year in enumerate(range(1990, 2015, 5))
        for older, age in enumerate(ages)
    ]
    result = run("generation", Counts="\n".join(["Period,Age,Probability", *lines]))
    path = result.save(tmp_path / "out.xlsx")
    assert "LN(1-" in unpacked(path)
    (again,) = through_libreoffice([path], tmp_path / "again")
    assert_same_values(formulas_and_values(path), again)


def test_the_charts_follow_a_changed_count(folder, recalculated):
    path = recalculated("survival-1-hill")
    afresh = formulas_and_values(
        reporter.run(folder / "survival-1-hill-changed.xlsx").save(folder / "charted.xlsx")
    )
    plotted = {place: value for place, value in afresh.items() if place[0] == "Chart data"}
    assert len(plotted) > 200
    assert_same_values(plotted, path)


@pytest.mark.parametrize(
    "name",
    slow_but(
        ONE_OF_EACH,
        [name for name in (*EXAMPLES, *AWKWARD) if not name.startswith("register")],
    ),
)
def test_a_result_workbook_run_again_gives_the_same_tables(saved, name):
    assert_same_tables(reporter.run(saved(name)), result_of(name))


def test_a_registers_workbook_has_no_patient_and_says_that_it_cannot_be_run(saved):
    assert not re.search(r"SIM\d|Birth date", unpacked(saved("register-1-tuberculosis")))
    with pytest.raises(reporter.InputError, match="cannot be run again"):
        reporter.run(saved("register-1-tuberculosis"))


def test_labels_that_look_like_formulas_stay_text(tmp_path):
    result = run("survival", Cohorts=cohorts(HOSTILE))
    page = openpyxl.load_workbook(result.save(tmp_path / "out.xlsx"))["Summary"]
    assert {(label, "s") for label in HOSTILE} <= {(c.value, c.data_type) for c in page["A"]}
    with (result.save(tmp_path / "tables") / "summary.csv").open(encoding="utf-8-sig") as lines:
        assert [row["group"] for row in csv.DictReader(lines)] == ["'=1+1", *HOSTILE[1:]]


def test_past_the_stated_size_values_are_written_and_notes_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(spreadsheet, "MOST_LIVE_ROWS", 3)
    path = example("survival-1-hill").save(tmp_path / "out.xlsx")
    assert {sheet for sheet, _ in formulas_and_values(path)} == {"Look-up", "Chart data"}
    assert "values, not formulas" in unpacked(path)
