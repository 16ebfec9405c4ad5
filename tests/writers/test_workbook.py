import csv
import re
from functools import cache

import openpyxl
import pytest
from pytest import approx

import reporter
from reporter.analyses.common import spreadsheet
from tests.awkward import CASES, HOSTILE, cohorts
from tests.support import (
    EXAMPLES,
    assert_same_tables,
    example,
    rows,
    run,
    through_libreoffice,
    unpacked,
)
from tests.writers.workbooks import assert_same_values, edited, formulas_and_values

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
# Example → the Look-up's choices.
CHOICES = {
    "survival-2-stages": ("Stage 3", 3),
    "decrement-1-iversen": ("Relapse", 3),
    "period-1-districts": ("Harbour", 65),
    "generation-1-daw": ("Females", 1866, 25),
    "register-1-tuberculosis": ("Relapse", 2),
    "trend-1-buhl-nyboe": ("1930-34 / 56+", 2),
}
REGISTER = "register-1-tuberculosis"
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
    changed = [
        edited(saved(name), folder / f"{name}-changed.xlsx", [change])
        for name, change in CHANGES.items()
    ]
    chosen = [
        edited(
            saved(name),
            folder / f"{name}-chosen.xlsx",
            [("Look-up", f"B{row}", choice) for row, choice in enumerate(choices, 5)],
        )
        for name, choices in CHOICES.items()
    ]
    return {
        path.stem: path
        for path in through_libreoffice([saved(REGISTER), *changed, *chosen], folder / "again")
    }


def test_recalculation_gives_a_registers_stored_values(saved, recalculated):
    assert_same_values(formulas_and_values(saved(REGISTER)), recalculated[REGISTER])


@pytest.mark.slow
def test_recalculation_gives_every_stored_value(folder, saved):
    paths = [saved(name) for name in (*EXAMPLES, *AWKWARD)]
    for path, again in zip(paths, through_libreoffice(paths, folder / "all")):
        stored = formulas_and_values(path)
        assert stored or path.stem == "register-hidden"
        assert_same_values(stored, again)


@pytest.mark.parametrize("name", CHANGES)
def test_a_changed_count_gives_what_a_new_run_gives(folder, saved, recalculated, name):
    afresh = formulas_and_values(
        reporter.run(folder / f"{name}-changed.xlsx").save(folder / f"{name}-afresh.xlsx")
    )
    assert afresh != formulas_and_values(saved(name))
    path = recalculated[f"{name}-changed"]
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


def test_the_charts_follow_a_changed_count(folder, recalculated):
    name = "survival-1-hill-changed"
    afresh = formulas_and_values(
        reporter.run(folder / f"{name}.xlsx").save(folder / "charted.xlsx")
    )
    plotted = {place: value for place, value in afresh.items() if place[0] == "Chart data"}
    assert len(plotted) > 200
    assert_same_values(plotted, recalculated[name])


def answers(recalculated, name):
    page = openpyxl.load_workbook(recalculated[f"{name}-chosen"], data_only=True)["Look-up"]
    lines = [row for row in page.values if isinstance(row[0], int | float)]
    return {time: [cell for cell in row if isinstance(cell, int | float)] for time, *row in lines}


def test_the_look_up_gives_the_outlook_from_iversens_table_1(recalculated):
    found = answers(recalculated, "decrement-1-iversen")
    assert list(found) == [4, 5, 6, 7, 8, 9, 10]
    assert found[5] == approx([100 * count / 8567 for count in (3408 + 1863, 241 + 118, 2937)])


def test_the_look_up_of_the_other_analyses(recalculated):
    survival = rows(example("survival-2-stages"), "life_table", group="Stage 3").set_index("end")[
        "survival"
    ]
    assert answers(recalculated, "survival-2-stages")[9][0] == approx(
        100 * survival[9] / survival[3]
    )
    life = rows(example("period-1-districts"), "life_table", group="Harbour").set_index("age")
    alive, _, e = answers(recalculated, "period-1-districts")[80]
    assert (alive, e) == approx((100 * life["l"][80] / life["l"][65], life["e"][80]))
    assert answers(recalculated, "generation-1-daw")[35][:2] == approx((1710, 0.601), abs=0.0005)
    gross = rows(example("register-1-tuberculosis"), "decrement_gross", group="Relapse").set_index(
        "start"
    )["active"]
    assert answers(recalculated, "register-1-tuberculosis")[4][2] == approx(
        100 * gross[4] / gross[2]
    )
    fit = rows(example("trend-1-buhl-nyboe"), "fit", group="1930-34 / 56+").set_index("year")[
        "expected"
    ]
    assert answers(recalculated, "trend-1-buhl-nyboe")[5][0] == approx(100 * fit[5] / fit[2])


@pytest.mark.parametrize(
    "name", [name for name in (*EXAMPLES, *AWKWARD) if not name.startswith("register")]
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
