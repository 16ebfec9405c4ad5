"""Each analysis's Look-up, recalculated by LibreOffice after its drop-downs are changed."""

from functools import cache

import openpyxl
import pandas as pd
import pytest
from pytest import approx

from tests.support import example, rows, run, through_libreoffice
from tests.writers.workbooks import edited

# Ten patients, followed to the end. Of the 8 still waiting after a year, by the third 3 have
# had a transplant and 1 has died.
WAITING = pd.DataFrame(
    {
        "Time": [0.3, 0.7, 1.2, 1.6, 2.2, 2.7, 3.5, 5, 5, 5],
        "Outcome": ["D", "T", "T", "D", "T", "T", "D", "C", "C", "C"],
    }
)
CODES = {"Outcome codes": "D = death; T = transplant; C = censored"}
QUICK = {"waiting": (1, 3), "decrement-1-iversen": ("Relapse", 3, 5)}
SLOW = {
    "survival-2-stages": ("Stage 3", 3),
    "period-1-districts": ("Harbour", 65),
    "generation-1-daw": ("Females", 1866, 25),
    "generation-3-life-tables": ("Men", 1975, 45, 90),
    "register-2-net-survival": ("Regional", 2, 5),
    "trend-1-buhl-nyboe": ("1930-34 / 56+", 2),
}


@pytest.fixture(scope="module")
def chosen(tmp_path_factory):
    """The Look-up's first column by its second, and its table's numbers by time."""
    folder = tmp_path_factory.mktemp("chosen")

    def with_choices(name, choices):
        result = run("register", CODES, Patients=WAITING) if name == "waiting" else example(name)
        path = result.save(folder / f"{name}.xlsx")
        return edited(path, path, [("Look-up", f"B{n}", c) for n, c in enumerate(choices, 5)])

    @cache
    def batch(quick):
        wanted = QUICK if quick else SLOW
        paths = [with_choices(name, choices) for name, choices in wanted.items()]
        return dict(zip(wanted, through_libreoffice(paths, folder / "again")))

    def read(name):
        book = openpyxl.load_workbook(batch(name in QUICK)[name], data_only=True, read_only=True)
        lines = list(book["Look-up"].values)
        book.close()
        numbers = {
            time: [cell for cell in row if isinstance(cell, int | float)]
            for time, *row in lines
            if isinstance(time, int | float)
        }
        return {line[0]: line[1] for line in lines}, numbers

    return read


@pytest.mark.slow
def test_a_list_of_patients_gives_what_is_counted_by_hand(chosen):
    said, found = chosen("waiting")
    assert said["Patients observed from then"] == 8
    assert found[3] == approx([100 / 8, 300 / 8, 400 / 8])
    assert (
        "Of 100 such patients, 3 years after the start: 13 will have died first, 38 will have "
        "reached the outcome “transplant” and 50 will have had none of these. Rounded, these do "
        "not add to 100."
    ) in said


def test_the_outlook_of_a_group_that_has_died_out_stops_there(tmp_path):
    times = {"Brief": [0.2, 0.4, 0.9], "Long": [1, 3, 4, 6]}
    patients = pd.DataFrame(
        [(group, time, "death") for group in times for time in times[group]],
        columns=["Group", "Time", "Outcome"],
    )
    path = run("register", {"Time unit": "years"}, Patients=patients).save(tmp_path / "out.xlsx")
    lines = list(openpyxl.load_workbook(path, data_only=True)["Look-up"].values)
    alive = [line[1] for line in lines if isinstance(line[0], int | float)]
    assert alive[-1] == 0 < alive[-2]
    assert any("not that it cannot happen" in str(line[0]) for line in lines)


def test_against_a_reference_it_says_who_is_left_out_and_has_no_negative_limit(tmp_path):
    patients = pd.DataFrame(
        {
            "Time": [0.5, *[3] * 11, 0.5, 0.6],
            "Outcome": ["death", *["censored"] * 11, "death", "death"],
            "Age": [*[70] * 12, None, None],
        }
    )
    result = run(
        "register", {"Time unit": "years"}, Patients=patients, Reference="Age,Rate\n0+,0.02"
    )
    page = openpyxl.load_workbook(result.save(tmp_path / "out.xlsx"), data_only=True)["Look-up"]
    said = {line[0]: line[1:] for line in page.values}
    assert said["Patients observed from then"][0] == 12
    assert any("no age, sex or year are left out" in str(text) for text in said)
    assert said[12][1].startswith("0 to ")
    assert said[12][4] == approx(100 * 11 / 12)


def test_the_outlook_is_that_of_iversens_table_1(chosen):
    _, found = chosen("decrement-1-iversen")
    assert list(found) == [4, 5, 6, 7, 8, 9, 10]
    assert found[5] == approx([100 * count / 8567 for count in (3408 + 1863, 241 + 118, 2937)])


@pytest.mark.slow
def test_a_cancer_register_tells_the_deaths_from_the_disease_from_the_others(chosen):
    name = "register-2-net-survival"
    net = rows(example(name), "net_survival", group="Regional").set_index("time")
    alive = rows(example(name), "curve", group="Regional").set_index("time")["survival"]
    disease, other = (
        100 * (net[dead][5] - net[dead][2]) / alive[2]
        for dead in ("dead_of_disease", "dead_of_other")
    )
    living = 100 * alive[5] / alive[2]
    said, found = chosen(name)
    assert found[5] == approx([disease, other, living])
    assert sum(found[5]) == approx(100)
    sentence = (
        f"Of 100 such patients, 5 years after the start: {disease:.0f} will have died of the "
        f"disease, {other:.0f} will have died of other causes and {living:.0f} will still be alive."
    )
    assert any(str(text).startswith(sentence) for text in said)


@pytest.mark.slow
def test_a_generation_is_told_its_years_and_its_chance_of_reaching_each_age(chosen):
    name = "generation-3-life-tables"
    life = rows(example(name), "cohort_table", group="Men", birth=1975).set_index("age")
    reaching = 100 * (1 - life["q"].loc[45:85]).prod()
    said, found = chosen(name)
    assert said["Years still to live, on average"] == approx(life["e"][45])
    assert found[90] == approx([reaching, 100 - reaching, life["e"][90]])
    assert any(f"at age 90 (projected): {reaching:.0f} will still be" in str(text) for text in said)


@pytest.mark.slow
def test_the_other_analyses(chosen):
    name = "survival-2-stages"
    survival = rows(example(name), "life_table", group="Stage 3").set_index("end")["survival"]
    assert chosen(name)[1][9][0] == approx(100 * survival[9] / survival[3])
    name = "period-1-districts"
    life = rows(example(name), "life_table", group="Harbour").set_index("age")
    alive, _, e = chosen(name)[1][80]
    assert (alive, e) == approx((100 * life["l"][80] / life["l"][65], life["e"][80]))
    assert chosen("generation-1-daw")[1][35][:2] == approx((1710, 0.601), abs=0.0005)
    name = "trend-1-buhl-nyboe"
    fit = rows(example(name), "fit", group="1930-34 / 56+").set_index("year")["expected"]
    assert chosen(name)[1][5][0] == approx(100 * fit[5] / fit[2])
