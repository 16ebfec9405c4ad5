import datetime

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import reporter
from reporter.methods import event_times
from reporter.reading.patients import lists as patient_lists
from reporter.reading.patients import repeats
from tests.analyses import slow_register as slow
from tests.support import (
    assert_same_tables,
    cells,
    command,
    example_sheet,
    from_r,
    lines_of,
    refusal,
    rows,
    run,
    value,
    warned,
    workbook,
)

OPENS, CLOSES = datetime.date(2014, 6, 15), datetime.date(2021, 12, 31)
WINDOW = {"Study start": OPENS, "Study end": CLOSES, "Horizon": 6}
CURE_IS_CENSORING = "Code,Meaning\ncure,censored"
RATES = from_r("rates").set_index(["Sex", "Year", "Age"])["Rate"].to_dict()


def walked(settings, count=None):
    return slow.observed(
        from_r("patients")[:count].to_dict("records"),
        settings.get("Study start") or datetime.date.min,
        CLOSES,
        6,
    )


def test_kaplan_meier_and_incidence_agree_with_r_under_late_entry_and_ties():
    result = run("register", WINDOW | {"Group by": "Sex"}, Patients=from_r("patients"))
    pd.testing.assert_frame_equal(
        result.tables["kaplan_meier"], from_r("kaplan_meier"), check_dtype=False, rtol=1e-9
    )
    for cause in ("death", "cure"):
        assert list(rows(result, "incidence", cause=cause)["incidence"]) == approx(
            list(from_r("incidence")[cause])
        )
    deaths = rows(result, "incidence", cause="death")
    assert list((deaths["incidence_upper"] - deaths["incidence_lower"]) / 3.92) == approx(
        list(from_r("incidence")["death_se"]), rel=0.05
    )


@pytest.mark.parametrize(("opens", "column"), [(None, "pohar_perme"), (OPENS, "late_entry")])
def test_pohar_perme_agrees_with_r(opens, column):
    """With relsurv; under late entry, which relsurv ignores, with survfit weighted by survexp."""
    result = run(
        "register",
        WINDOW | {"Study start": opens},
        Patients=from_r("patients"),
        Outcomes=CURE_IS_CENSORING,
        Reference=from_r("rates"),
    )
    net, expected = result.tables["net_survival"], from_r("net_survival")
    assert list(net["pohar_perme"]) == approx(list(expected[column]), abs=0.002)
    if opens is None:
        assert list((net["pohar_perme_upper"] - net["pohar_perme_lower"]) / 3.92) == approx(
            list(expected["se"]), rel=0.03
        )
        assert value(result, "smr", "expected") == approx(expected["expected_deaths"][0], rel=0.002)


@pytest.mark.parametrize("opens", [None, OPENS])
def test_walking_one_patient_at_a_time_agrees(opens):
    settings = WINDOW | {"Study start": opens}
    people, given = walked(settings, 250), from_r("patients")[:250]
    result = run("register", settings, Patients=given)
    survival = slow.life_table(people, 6, late_entry=bool(opens))
    assert list(result.tables["life_table"]["survival"]) == approx(survival)
    assert list(rows(result, "incidence", cause="cure")["incidence"]) == approx(
        [slow.incidence(people, "cure", t) for t in range(1, 7)]
    )
    result = run(
        "register", settings, Patients=given, Outcomes=CURE_IS_CENSORING, Reference=from_r("rates")
    )
    assert value(result, "smr", "expected") == approx(
        sum(slow.expected_force(p, RATES, p.entry, p.exit) for p in people), rel=1e-4
    )
    net = result.tables["net_survival"]
    assert list(net["ederer2"]) == approx(
        np.divide(survival, slow.expected_survival(people, RATES, 6)), rel=1e-4
    )
    assert net["pohar_perme"][2] == approx(slow.pohar_perme(people, RATES, 3), abs=0.001)


def test_net_survival_does_not_depend_on_the_interval_shown():
    sheets = {
        "Patients": from_r("patients"),
        "Outcomes": CURE_IS_CENSORING,
        "Reference": from_r("rates"),
    }
    yearly, monthly = (
        run("register", WINDOW | {"Interval": step}, **sheets).tables["net_survival"]
        for step in ("1 year", "monthly")
    )
    assert list(monthly["pohar_perme"][11::12]) == approx(list(yearly["pohar_perme"]))


def test_competing_exits_withhold_net_survival():
    result = run("register", WINDOW, Patients=from_r("patients"), Reference=from_r("rates"))
    assert "net_survival" not in result.tables
    assert warned(result, "hypothetical") and warned(result, "withheld")


def test_an_exit_on_the_anniversary_and_on_day_zero():
    listed = (
        "Start date,End "
        "date,Outcome\n2020-02-29,2021-02-28,death\n2021-03-01,2021-03-01,death\n2021-03-01,2022-03-01,censored\n2021-03-01,2024-01-01,censored"
    )
    result = run("register", {"Horizon": 2}, Patients=listed)
    assert list(result.tables["life_table"]["deaths"]) == [1, 1]
    assert value(result, "kaplan_meier", "survival", time=1) == approx(3 / 4 * 2 / 3)
    assert warned(result, "exactly at an interval")


@pytest.mark.parametrize(
    ("whole", "expected"), [("middle", 0.5 * 0.01 + 1.5 * 0.1), ("exact", 0.01 + 0.1)]
)
def test_a_whole_age_means_its_middle(whole, expected):
    settings = {"Whole years": whole, "Time unit": "days"}
    result = run(
        "register",
        settings,
        Patients="Time,Age,Outcome\n730.5,59,death",
        Reference="Age,Rate\n0-59,0.01\n60+,0.1",
    )
    assert value(result, "smr", "expected") == approx(expected)


def as_file(tmp_path, ending):
    given = from_r("patients").assign(
        ID=lambda t: "P" + t.index.astype(str), Cause=lambda t: np.where(t.index % 3, "a", "b")
    )
    if ending == "csv":
        given.to_csv(tmp_path / "list.csv", index=False)
    else:
        dates = {
            name: pd.to_datetime(given[name]) for name in ("Birth date", "Start date", "End date")
        }
        given.assign(**dates, Sex=given["Sex"].astype("category")).to_parquet(
            tmp_path / "list.parquet"
        )
    settings = [
        ("Analysis", "register"),
        ("Group by", "Sex"),
        ("Data file", f"list.{ending}"),
        *WINDOW.items(),
    ]
    return given, workbook(
        tmp_path / "study.xlsx",
        Settings=settings,
        Reference=lines_of(from_r("rates")),
        Outcomes=lines_of(CURE_IS_CENSORING),
    )


@pytest.mark.parametrize("ending", ["csv", "parquet"])
@pytest.mark.slow
def test_the_kind_of_file_and_the_batch_size_change_nothing(tmp_path, monkeypatch, ending):
    given, path = as_file(tmp_path, ending)
    whole = run(
        "register",
        WINDOW | {"Group by": "Sex"},
        Patients=given,
        Reference=from_r("rates"),
        Outcomes=CURE_IS_CENSORING,
    )
    monkeypatch.setattr(patient_lists, "BATCH_ROWS", 37)
    assert_same_tables(reporter.run(path), whole, tolerance=1e-5)


def test_a_coarser_grid_of_times_is_the_same_for_any_batch_size(monkeypatch):
    random = np.random.default_rng(1)
    given = pd.DataFrame(
        {"Time": random.exponential(3, 600), "Outcome": random.choice(["death", "censored"], 600)}
    )
    exact = run("register", Patients=given)
    monkeypatch.setattr(event_times, "MOST_TIMES", 300)
    coarse = run("register", Patients=given)
    monkeypatch.setattr(patient_lists, "BATCH_ROWS", 50)
    assert_same_tables(run("register", Patients=given), coarse)
    assert warned(coarse, "rounded up")
    assert list(coarse.tables["kaplan_meier"]["survival"]) == approx(
        list(exact.tables["kaplan_meier"]["survival"]), abs=0.005
    )


@pytest.mark.parametrize(
    ("analysis", "sheet", "time"),
    [
        ("survival", "Intervals", "Person-time"),
        ("decrement", "Durations", "Person-time"),
        ("period", "Population", "Population"),
        ("generation", "Counts", "Population"),
        ("followup", "Follow-up", None),
    ],
)
@pytest.mark.slow
def test_every_tabulation_conserves_deaths_and_person_time_and_can_be_run(
    tmp_path, analysis, sheet, time
):
    _, path = as_file(tmp_path, "csv")
    assert command("tabulate", path, "--to", analysis).exit_code == 0
    made, people = tmp_path / f"study-{analysis}.xlsx", walked(WINDOW)
    table = pd.read_excel(made, sheet, engine="openpyxl")
    assert table["Deaths"].sum() == sum(p.outcome == "death" and p.exit < 6 for p in people)
    assert time is None or table[time].sum() == approx(slow.time_at_risk(people, 0, 6))
    own, tabulated = reporter.run(path), reporter.run(made)
    same = {
        "survival": ("", "life_table", "survival"),
        "decrement": ("decrement_", "outcomes", "share"),
        "period": ("period_", "life_table", "e"),
    }
    if analysis in same:
        prefix, name, column = same[analysis]
        assert list(tabulated.tables[name][column]) == approx(
            list(own.tables[prefix + name][column])
        )


@pytest.mark.slow
def test_tabulating_to_trend_gives_the_registers_own_levels(tmp_path):
    _, path = as_file(tmp_path, "csv")
    assert "enter late" in command("tabulate", path, "--to", "trend").output
    assert command("tabulate", path, "--to", "trend", "--set", "Study start=").exit_code == 0
    own = reporter.run(path, settings={"Study start": None}).tables["trend_levels"]
    assert list(reporter.run(tmp_path / "study-trend.xlsx").tables["levels"]["force"]) == approx(
        list(own["force"])
    )


def test_the_lexis_counts_conserve_patients_and_deaths():
    result, people = run("register", WINDOW, Patients=from_r("patients")), walked(WINDOW)
    flow = result.tables["decrement_flow"]
    assert flow["start"][0] + flow["new"].sum() == len(people)
    assert flow["death"].sum() == sum(p.outcome == "death" and p.exit < 6 for p in people)
    assert list(flow["end"][:-1]) == list(flow["start"][1:])


BAD = """
    ID,Start date,End date,Outcome,Ward
    a,2020-01-15,2021-05-20,death,1
    b,2022-02-15,2021-06-20,censored,1
    c,2020-02-15,2021-06-20,moved,1
    A,2020-03-01,2022-01-01,censored,1
    e,2020-03-01,,death,1
    f,soon,2022-01-01,death,1
    g,2020-03-01,2022-01-01,censored,2
    h,2030-03-01,2031-01-01,death,1
    i,2020-03-01,,censored,1
"""


def test_bad_rows_stop_the_run_with_their_cells():
    assert cells(refusal("register", {"Study end": "2024-12-31"}, Patients=BAD)) == {
        f"Patients!{cell}" for cell in ("C3", "D4", "A5", "C6", "B7")
    }


@pytest.mark.parametrize("held", [2_000_000, 1])
def test_skipped_rows_are_all_accounted_for(monkeypatch, held):
    monkeypatch.setattr(repeats, "_HELD_IN_MEMORY", held)
    result = run(
        "register",
        {"Bad rows": "skip", "Study end": "2024-12-31", "Keep rows": "Ward = 1"},
        Patients=BAD,
    )
    account = dict(result.tables["records"].to_numpy())
    assert (account.pop("read"), account.pop("used")) == (9, 2)
    assert account == dict.fromkeys(
        [
            "ends before it starts",
            "unknown outcome",
            "repeated ID",
            "End date blank or unreadable",
            "Start date blank or unreadable",
            "not kept by Keep rows",
            "began after the study ended",
        ],
        1,
    )


def test_an_ambiguous_date_is_asked_about_even_when_bad_rows_are_skipped():
    listed = "Start date,End date,Outcome\n03/04/2020,05/06/2022,death"
    assert "Date order" in str(refusal("register", {"Bad rows": "skip"}, Patients=listed))
    assert warned(run("register", Patients=listed + "\n01/02/2020,25/06/2022,death"), "day first")


@pytest.mark.parametrize(
    ("settings", "sheets", "words"),
    [
        ({"Data file": "https://example.org/list.csv"}, {}, "nothing is ever fetched"),
        ({"Group by": "ID"}, {}, "single patients"),
        ({"Group by": "Birth date"}, {}, "single patients"),
        ({"Interval": 3}, {}, "years or months"),
        ({}, {"Outcomes": "Code,Meaning\nDied,deth"}, '"death"'),
    ],
)
def test_settings_that_would_mislead_or_expose_are_refused(settings, sheets, words):
    given = example_sheet("register-1-tuberculosis", "Patients")[:20]
    assert words in str(refusal("register", settings, Patients=given, **sheets))
