import pytest
from pytest import approx

from tests.claims import said
from tests.support import cells, example, refusal, run, value, warned


def column(table, name):
    return list(example("followup-1-hu").tables[table][name])


def test_hu_table_1():
    assert column("exposure", "present") == [
        0,
        1,
        285,
        1032,
        1577,
        1758,
        1403,
        826,
        410,
        152,
        57,
        9,
    ]
    assert column("exposure", "person_years") == approx(
        [2.5, 715, 3297.5, 6530.8, 8347.5, 7907.5, 5572.5, 3095, 1405, 522.5, 165, 22.5], abs=0.05
    )
    assert column("life_table", "l") == [
        100000,
        98946,
        97741,
        94800,
        91041,
        84960,
        76981,
        65566,
        51555,
        35692,
    ]
    assert column("life_table", "e") == approx(
        [40.49, 35.89, 31.30, 27.20, 23.22, 19.70, 16.48, 13.92, 12.02, 11.25], abs=0.005
    )


def test_hu_table_2():
    assert column("eliminated", "e_scaled") == approx(
        [47.81, 43.22, 38.56, 34.13, 29.75, 25.80, 22.24, 19.08, 15.92, 13.60], abs=0.006
    )
    assert column("eliminated", "e_conservative") == approx(
        [46.42, 41.82, 37.15, 32.69, 28.29, 24.28, 20.62, 17.31, 13.96, 11.25], abs=0.006
    )


def test_hu_tables_3_and_4():
    assert column("reference", "l") == [
        100000,
        97971,
        95028,
        91439,
        86027,
        78225,
        67956,
        55348,
        40847,
        26253,
    ]
    assert column("comparison", "difference") == approx(
        [4.75, 4.46, 3.98, 3.90, 3.61, 3.39, 3.08, 3.04, 3.16, 3.86], abs=0.011
    )
    assert value(example("followup-1-hu"), "summary", "smr") == approx(0.70, abs=0.005)


def test_hu_table_5():
    printed = {
        "by_headcount": [2, 4, 15, 20, 29, 35, 59, 100, 113],
        "by_person_years": [2, 4, 15, 20, 30, 35, 61, 105, 121],
        "by_difference": [2, 4, 14, 19, 26, 27, 41, 61, 41],
        "by_share": [2, 4, 14, 20, 28, 31, 51, 78, 80],
    }
    for name, counts in printed.items():
        assert column("cause_deaths", name)[:-1] == approx(counts, abs=0.75)


def test_more_cannot_leave_than_have_joined():
    error = refusal(
        "followup", Follow_up="Age,Entrants,Withdrawals,Deaths\n60-69,10,2,1\n70+,0,5,3"
    )
    assert cells(error) == {"Follow-up!D3"}


COUNTS = "Age,Entrants,Withdrawals,Deaths,Person-years\n60-69,400,100,40,{}\n70+,0,160,100,{}"


def test_given_person_years_are_used_band_by_band():
    result = run("followup", Follow_up=COUNTS.format("", 2500))
    assert list(result.tables["exposure"]["person_years"]) == [10 * (400 - 100 - 40) / 2, 2500]
    assert value(result, "life_table", "e", age=70) == approx(25)
    assert not warned(result, "Person-years") and "assumed" not in said(result)


def test_an_open_band_without_person_years_is_doubted_in_the_summary_too():
    result = run("followup", Follow_up=COUNTS.format(1800, ""))
    assert list(result.tables["exposure"]["person_years"]) == [1800, 10 * 260 / 2]
    assert warned(result, "70+", "10 years wide", "Person-years")
    assert "from age 70 on was not given" in said(result, ["findings"])


@pytest.mark.parametrize("given", [4001, 0])
def test_person_years_that_the_people_could_not_have_lived_are_refused(given):
    assert cells(refusal("followup", Follow_up=COUNTS.format(given, 2500))) == {"Follow-up!E2"}
