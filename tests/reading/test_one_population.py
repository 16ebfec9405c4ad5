"""One population gives one table, in whichever shape it comes and whichever sheet it is for."""

import math
import re

import openpyxl
import pytest
from pytest import approx

import reporter
from tests.reading import downloads
from tests.reading.downloads import COUNTS, SHAPES, Download, simulated
from tests.support import assert_same_tables, through_libreoffice, warned, workbook


def every(shapes):
    return pytest.mark.parametrize("shape", shapes, ids=lambda shape: shape.__name__)


def run(download, folder, analysis="period"):
    path, settings = download.write(folder)
    return reporter.run(path, analysis, settings=settings)


def sex_and_year(group):
    sex = "Female" if re.search(r"(?i)\bf|女", group) else "Male"
    return sex, int(re.search(r"\d{4}", group)[0])


def assert_is_the_table(result, people, counted):
    tables = {sex_and_year(g): rows for g, rows in result.tables["life_table"].groupby("group")}
    assert set(tables) == set(people.counts)
    for key, rows in tables.items():
        assert list(rows["age"]) == people.starts
        assert list(rows["e"]) == approx([line[5] for line in people.table(*key)], rel=1e-9)
        if counted:
            assert list(rows["deaths"]) == approx(people.column(*key, 0))


@every(SHAPES)
@pytest.mark.parametrize("seed", [1, *(pytest.param(n, marks=pytest.mark.slow) for n in (0, 5))])
def test_every_shape_gives_the_table_worked_by_hand(tmp_path, shape, seed):
    people = simulated(seed)
    assert_is_the_table(run(shape(people), tmp_path), people, shape in COUNTS)


@pytest.mark.parametrize("seed", [0, 5])
def test_other_bands_give_their_table_in_two_files(tmp_path, seed):
    people = simulated(seed)
    assert people.starts != simulated(1).starts
    assert_is_the_table(run(downloads.eurostat(people), tmp_path), people, counted=True)


def saved(shape, folder):
    result = run(shape(simulated(1)), folder)
    (folder / "elsewhere").mkdir()
    return result, result.save(folder / "elsewhere" / f"{shape.__name__}.xlsx")


@every([downloads.causes_and_population_apart, downloads.years_across])
def test_the_result_runs_again_without_its_files(tmp_path, shape):
    result, path = saved(shape, tmp_path)
    assert_same_tables(reporter.run(path), result)


@pytest.mark.slow
def test_every_shape_runs_again_and_has_formulas_that_give_its_figures(tmp_path):
    paths = []
    for shape in SHAPES:
        (folder := tmp_path / shape.__name__).mkdir()
        result, path = saved(shape, folder)
        assert_same_tables(reporter.run(path), result)
        paths.append(path)
    for path, again in zip(paths, through_libreoffice(paths, tmp_path)):
        formulas, ours, theirs = (
            [
                cell
                for row in openpyxl.load_workbook(p, data_only=d)["Life table"].values
                for cell in row
            ]
            for p, d in ((path, False), (path, True), (again, True))
        )
        live = [at for at, cell in enumerate(formulas) if str(cell).startswith("=")]
        assert any("Population" in formulas[at] for at in live), path.name
        assert [theirs[at] for at in live] == approx([ours[at] for at in live]), path.name


@every([downloads.hmd_rates, downloads.who_life_table, downloads.dotted_headers])
def test_a_reference_in_any_shape_is_the_same_population(tmp_path, shape):
    people = simulated(1)
    shape(people).write(tmp_path)
    path = workbook(tmp_path / "own.xlsx", Data=downloads.plain(people).lines)
    result = reporter.run(path, "period", settings={"Reference file": "input.txt"})
    assert list(result.tables["summary"]["smr"]) == approx([1] * 4)


@every([downloads.hmd_rates, downloads.who_life_table, downloads.who_dimensions, downloads.wonder])
def test_a_patient_meets_the_same_rate_in_any_shape_of_reference(tmp_path, shape):
    people = simulated(1)
    shape(people).write(tmp_path)
    assert_expected_deaths(tmp_path, people, {"Reference file": "input.txt"})


def test_keep_rows_chooses_among_the_places_of_a_reference(tmp_path):
    people, other = simulated(1), simulated(0)
    lines = [[name, *row] for name, one in (("B", other), ("A", people)) for row in one.rows()]
    Download([["Country", *downloads.HEADER], *lines]).write(tmp_path)
    settings = {"Reference file": "input.txt"}
    with pytest.raises(reporter.InputError, match=r"Keep rows=Country = \?"):
        assert_expected_deaths(tmp_path, people, settings)
    assert_expected_deaths(tmp_path, people, settings | {"Keep rows": "Country = A; Age > 20"})
    with pytest.raises(reporter.InputError, match="Colour"):
        assert_expected_deaths(
            tmp_path, people, settings | {"Keep rows": "Country = A; Colour = 2"}
        )


def assert_expected_deaths(tmp_path, people, settings):
    patients = [["Sex", "Age", "Start date", "End date", "Outcome"]]
    patients += [["Male", 66, "2018-01-01", "2019-01-01", "censored"]] * 9
    patients += [["Male", 66, "2018-01-01", "2019-01-01", "death"]]
    path = workbook(tmp_path / "list.xlsx", Patients=patients)
    result = reporter.run(path, "register", settings=settings)
    deaths, size = people.counts["Male", 2018][people.starts.index(65)]
    assert result.tables["smr"]["expected"].iloc[0] == approx(10 * deaths / size, rel=0.003)


AGES, PERIODS = ("50-54", "55-59", "60-64"), ("2000-04", "2005-09", "2010-14")
RATES = [[0.004 * 1.5**age * 0.9**period for age in range(3)] for period in range(3)]


def long(name, value):
    cells = ((p, a, value(m)) for p, line in zip(PERIODS, RATES) for a, m in zip(AGES, line))
    return [["Period", "Age", name], *cells]


def periods_across(value):
    return [["Age", *PERIODS], *([a, *map(value, line)] for a, line in zip(AGES, zip(*RATES)))]


def ages_across(value):
    return [["Year", *AGES], *([p, *map(value, line)] for p, line in zip(PERIODS, RATES))]


@pytest.mark.parametrize(
    "download",
    [
        Download(long("mx", float)),
        Download(long("qx", lambda m: 1 - math.exp(-5 * m))),
        Download(periods_across(float)),
        Download(periods_across(lambda m: 1e6 * m), long("Population", lambda m: 1e6)),
        Download(ages_across(lambda m: 1e6 * m), periods_across(lambda m: 1e6)),
        Download(ages_across(float), None, {"Table of": "Rate"}),
    ],
)
def test_generations_have_the_same_rates_in_any_shape(tmp_path, download):
    cells = run(download, tmp_path, "generation").tables["generations"]
    assert sorted(cells["rate"]) == approx(sorted(m for line in RATES for m in line))


def test_single_years_five_apart_are_not_taken_for_periods_in_silence(tmp_path):
    lines = [[line[0].partition("-")[0], *line[1:]] for line in long("mx", float)]
    assert warned(run(Download(lines), tmp_path, "generation"), "stands for 2000-2004")


def test_the_analysis_is_offered_from_the_shape(tmp_path):
    path, settings = downloads.hmd_counts(simulated(1)).write(tmp_path)
    with pytest.raises(reporter.InputError) as caught:
        reporter.run(path, settings=settings)
    assert caught.value.problems[0].question.choices == ("period", "generation")
