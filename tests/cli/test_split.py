"""--split-by: each clinic's own figures, those of all, and no trace of another."""

import json
import math
import re

import pandas as pd
import pytest

import reporter
from reporter.reading.study import Request
from reporter.run.pipeline import drafts
from tests.support import TEMPLATES, all_text, command, frame, lines_of, run, workbook

CLINICS = ["Aldwick", "Brayford", "Corrin"]
MAIN_SHEETS = {
    "survival-1-hill": ("Cohorts", "life_table", "survival"),
    "decrement-2-cohorts": ("Cohorts", "gross", "active"),
    "period-1-districts": ("Population", "life_table", "e"),
    "followup-1-hu": ("Follow-up", "life_table", "e"),
    "trend-1-buhl-nyboe": ("Survivors", "levels", "force"),
    "generation-2-counts": ("Counts", "generations", "rate"),
    "register-2-net-survival": ("Patients", "life_table", "survival"),
}


def one_clinic(name):
    table = pd.read_csv(TEMPLATES / "data" / name / f"{MAIN_SHEETS[name][0]}.csv")
    for label in {"Group", "District"} & set(table):
        table = table[table[label] == table[label][0]].drop(columns=label)
    if "Outcome" in table:
        outcomes = table["Outcome"].map({"Died": "death"}).fillna("censored")
        table = table.drop(columns="ID").assign(Outcome=outcomes).dropna(subset="End date")
    return table


def split(folder, name, clinics, formats, *more):
    table = pd.concat(one_clinic(name).assign(Clinic=clinic) for clinic in clinics)
    source = workbook(folder / "in.xlsx", **{MAIN_SHEETS[name][0]: lines_of(table)})
    analysis = name.partition("-")[0]
    options = ["--analysis", analysis, "--split-by", "Clinic", "--format", formats, *more]
    done = command("run", source, "-o", folder / "out", *options)
    assert done.exit_code == 0, done.output
    return folder / "out"


def table_of(path, table):
    return pd.DataFrame(json.loads(path.read_text(encoding="utf-8"))["tables"][table])


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=() if "hill" in n else pytest.mark.slow) for n in MAIN_SHEETS],
)
def test_three_like_clinics(tmp_path, name):
    sheet, table, column = MAIN_SHEETS[name]
    out = split(tmp_path, name, CLINICS, "xlsx,html,csv,json")
    for clinic in CLINICS:
        held = "".join(map(all_text, out.glob(f"in-{clinic}-*")))
        assert [other for other in CLINICS if other in held] == [clinic]
    alone = reporter.run({sheet: one_clinic(name)}, name.partition("-")[0]).tables[table][column]
    found = table_of(out / "in-Corrin-results.json", table)
    for label in ("Corrin", "All"):  # like clinics have the same rates as all of them together
        own = found[found["group"].str.startswith(label)][column]
        assert list(own) == pytest.approx(list(alone), nan_ok=True)


def test_all_is_the_sum_and_is_left_out_with_two_clinics(tmp_path):
    for clinics, at_risk in (
        (CLINICS, {"Aldwick": 248, "All": 744}),
        (CLINICS[:2], {"Aldwick": 248}),
    ):
        out = split(tmp_path, "survival-1-hill", clinics, "json")
        first = table_of(out / "in-Aldwick-results.json", "life_table").query("start == 0")
        assert dict(zip(first["group"], first["at_risk"])) == at_risk


def test_settings_do_not_name_another_clinic(tmp_path):
    settings = ["--set", "Reference group=Brayford", "--set", "Keep rows=Clinic != corrin"]
    out = split(tmp_path, "survival-1-hill", [*CLINICS, "Dunmore"], "xlsx,html,json", *settings)
    held = "".join(map(all_text, out.glob("in-Aldwick-*"))).casefold()
    assert not re.search("brayford|corrin|dunmore", held)


def test_any_label_gives_a_valid_name_of_its_own(tmp_path):
    labels = ["a/b", "a:b", "a_b", "..", "+1+1", "北京", "x" * 300, "x" * 301]
    names = [path.name for path in split(tmp_path, "survival-1-hill", labels, "json").iterdir()]
    assert len({name.casefold() for name in names}) == len(labels)
    assert not any(re.search(r'[<>:"/\\|?*]', name) or len(name) > 120 for name in names)
    assert "in-+1+1-results.json" in names


CLINICS_BY_SEX = """
    Clinic,Sex,Patients,1,2
    Big,F,400,350,310
    Big,M,400,338,290
    Mid,F,50,44,39
    Mid,M,50,43,37
    Small,F,30,26,23
    Small,M,30,26,22
"""


def test_a_clinics_groups_are_compared_with_their_like_and_counted_once():
    table, by_sex = frame(CLINICS_BY_SEX), {"Group by": "Sex"}
    big = drafts({"Survivors": table}, Request("trend", by_sex, split_by="Clinic"))[0].report
    found = {name: one.tidy() for name, one in big.tables.items()}
    levels = found["levels"].set_index("group")
    assert list(levels["against"][:2]) == ["All / F", "All / M"]
    assert list(levels["ratio"][:2]) == pytest.approx(
        [math.log(310 / 400) / math.log(372 / 480), math.log(290 / 400) / math.log(349 / 480)]
    )
    assert set(found["margins"].groupby("factor")["patients"].sum()) == {800}
    alone = run("trend", by_sex, Survivors=table[:2].drop(columns="Clinic")).tables
    by_sex_only = found["margins"].query("factor == 'Sex'").reset_index(drop=True)
    pd.testing.assert_frame_equal(by_sex_only, alone["margins"])
    for name in ("shape", "tests"):
        pd.testing.assert_frame_equal(found[name], alone[name])
