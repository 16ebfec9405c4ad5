"""One table, laid out in the ways that people lay tables out."""

import datetime

import openpyxl
import pytest

import reporter
from tests.support import DISTRICT, assert_same_tables, cells, lines_of, run, warned, workbook

HEADER, *BODY = lines_of(DISTRICT)
TOTAL = ["All ages", sum(row[1] for row in BODY), sum(row[2] for row in BODY)]
WOMEN = [[age, people + 500, deaths - 3] for age, people, deaths in BODY]
SEXES = [["Group", *HEADER], *(["Men", *r] for r in BODY), *(["Women", *r] for r in WOMEN)]


@pytest.fixture
def read(tmp_path):
    def read(lines, merged=(), **options):
        path = workbook(tmp_path / "in.xlsx", Data=lines)
        book = openpyxl.load_workbook(path)
        for cell_range in merged:
            book.active.merge_cells(cell_range)
        book.save(path)
        return reporter.run(path, "period", **options)

    return read


def refused(read, lines, **options):
    with pytest.raises(reporter.InputError) as caught:
        read(lines, **options)
    return caught.value


def with_ages(*labels):
    return [HEADER, *([label, *row[1:]] for label, row in zip(labels, BODY, strict=True))]


ONE_GROUP = {
    "titles and notes": [
        ["Table 3. Deaths by age"],
        ["2019"],
        [],
        HEADER,
        *BODY,
        [],
        ["Source: us"],
    ],
    "a note straight below": [HEADER, *BODY, ["1 Provisional figures."]],
    "starts anywhere": [[]] * 7 + [[None] * 4 + row for row in (HEADER, *BODY)],
    "empty rows and columns": [x for a, p, d in (HEADER, *BODY) for x in ([a, None, p, d], [])],
    "any order": [row[::-1] for row in (HEADER, *BODY[::-1])],
    "a total below": [HEADER, *BODY, TOTAL],
    "a total above": [HEADER, TOTAL, *BODY],
    "the field's headers": [["Age (years)", "person-years", "nDx"], *BODY],
    "case and spaces": [[" AGE  GROUP", "populations", "Death"], *BODY],
    "Chinese headers": [["年龄组", "人口数", "死亡数"], *BODY],
    "ends that meet": with_ages(
        "0-1", "1-5", "5-10", "10-15", "15-25", "25-45", "45-65", "65-75", "75-85", "85+"
    ),
    "lower bounds": with_ages(0, 1, 5, 10, 15, 25, 45, 65, 75, 85),
    "numbers as text": [
        HEADER,
        *([a, f"{p:,}".replace(",", "\u00a0"), str(d)] for a, p, d in BODY),
    ],
}


@pytest.mark.parametrize("name", ONE_GROUP)
def test_one_group(read, name):
    assert_same_tables(read(ONE_GROUP[name]), run("period", Population=DISTRICT))


def test_ages_that_excel_made_dates_are_recovered_and_told(read):
    dates = datetime.datetime(2024, 1, 4), datetime.datetime(2024, 9, 5), "Oct-14"
    result = read(with_ages(0, *dates, *(row[0] for row in BODY[4:])))
    assert_same_tables(result, run("period", Population=DISTRICT))
    assert warned(result, "1-4", "5-9", "10-14")


FIRST_ROW_ONLY = [[None if at not in (0, 1, 11) else r[0], *r[1:]] for at, r in enumerate(SEXES)]
TWO_GROUPS = {
    "named on the first row": (FIRST_ROW_ONLY, ()),
    "merged": (FIRST_ROW_ONLY, ("A2:A11", "A12:A21")),
    "case and spaces": (
        [*SEXES[:5], *([f" {g.upper()} ", *r] for g, *r in SEXES[5:11]), *SEXES[11:]],
        (),
    ),
    "groups above columns": (
        [
            [None, "Men", None, "Women"],
            [*HEADER, *HEADER[1:]],
            *(men + women[1:] for men, women in zip(BODY, WOMEN)),
        ],
        ("B1:C1", "D1:E1"),
    ),
    "columns above groups": (
        [
            ["Age", "Population", None, "Deaths"],
            [None, "Men", "Women", "Men", "Women"],
            *([m[0], m[1], w[1], m[2], w[2]] for m, w in zip(BODY, WOMEN)),
        ],
        ("A1:A2", "B1:C1", "D1:E1"),
    ),
}


@pytest.mark.parametrize("name", TWO_GROUPS)
def test_two_groups(read, name):
    assert_same_tables(read(*TWO_GROUPS[name]), read(SEXES))


def test_an_accent_is_one_letter_however_it_is_stored(read):
    spellings = ["Gen\u00e8ve", "Gene\u0300ve"]
    result = read([SEXES[0], *([spellings[at % 2], *row] for at, row in enumerate(BODY))])
    assert list(result.tables["summary"]["group"]) == spellings[:1]


@pytest.mark.parametrize(
    ("labels", "doubted"),
    [
        (("Genève", "Geneve"), True),
        (("St. Mary's", "St Marys"), True),
        (("Stage 1", "Stage1"), True),
        (("First-time", "First time"), True),
        (("ER+", "ER-"), False),
        (("1.1", "11"), False),
    ],
)
def test_labels_that_may_be_one_mistyped_are_kept_apart_with_a_note(read, labels, doubted):
    result = read([SEXES[0], *([label, *row] for label in labels for row in BODY)])
    assert tuple(result.tables["summary"]["group"]) == labels
    assert bool(warned(result, "kept apart")) == doubted


def test_rows_are_grouped_by_the_column_that_tells_them_apart(read):
    result = read([["Town", *HEADER], *SEXES[1:]])
    assert_same_tables(result, read(SEXES))
    assert warned(result, "grouped by Town")


def test_what_was_left_out_is_told(read):
    result = read([[*HEADER, "Births"], *([*row, 1] for row in BODY), TOTAL, ["Source: us"]])
    assert warned(result, "Births")
    assert warned(result, "12", "otal")
    assert warned(result, "13")


def test_labels_that_look_like_something_else_stay_text(read):
    labels = ["NA", "001", "1", "1e5", "None", "TRUE"]
    result = read([SEXES[0], *([label, *row] for label in labels for row in BODY)])
    assert list(result.tables["life_table"]["group"].unique()) == labels


def test_a_column_of_another_name_is_mapped(read, tmp_path):
    lines = [["Age", "Residents", "Deaths"], *BODY]
    assert "Population" in str(refused(read, lines))
    clean = run("period", Population=DISTRICT)
    assert_same_tables(read(lines, columns={"Population": "Residents"}), clean)
    path = workbook(
        tmp_path / "mapped.xlsx", Population=lines, Columns=[["Population", "Residents"]]
    )
    assert_same_tables(reporter.run(path, "period"), clean)


def test_a_unit_in_a_header_is_never_ignored(read):
    assert "Population" in str(refused(read, [["Age", "Population (thousands)", "Deaths"], *BODY]))


def test_keep_rows(read):
    lines = [["Year", *SEXES[0]], *([year, *row] for year in (2014, 2015) for row in SEXES[1:])]
    kept = read(lines, settings={"Keep rows": "Group = women; Year >= 2015"})
    assert_same_tables(kept, read([SEXES[0], *SEXES[11:]]))
    for condition in ("Colour = red", "Year > 2020", "__import__('os')"):
        assert "Keep rows" in str(refused(read, lines, settings={"Keep rows": condition}))


@pytest.mark.parametrize(
    ("row", "column", "cell", "where", "why"),
    [
        (3, 2, "#DIV/0!", "C5", "error value"),
        (3, 2, "=C3+1", "C5", "never calculated"),
        (3, 2, "<10", "C5", "suppressed"),
        (3, 2, None, "C5", "blank"),
        (3, 2, "..", "C5", ""),
        (3, 2, -11, "C5", "negative"),
        (3, 2, "11%", "C5", "percentage"),
        (3, 1, "-", "B5", "dash"),
        (9, 0, None, "A11", "blank"),
        (3, 0, "11-14", "A5", "gap"),
        (3, 0, "8-14", "A5", "overlap"),
        (3, 0, "5-9", "A5", "row 4"),
        (9, 0, "Elderly", "A11", "not an age"),
    ],
)
def test_each_fault_is_refused_with_its_cell(read, row, column, cell, where, why):
    body = [list(line) for line in BODY]
    body[row][column] = cell
    error = refused(read, [HEADER, *body])
    assert f"Data!{where}" in cells(error)
    assert why in str(error)


def test_a_total_that_is_not_the_sum_is_refused(read):
    error = refused(read, [HEADER, *BODY, [*TOTAL[:2], TOTAL[2] + 40]])
    assert cells(error) == {"Data!C12"}


def test_ax_that_could_be_years_or_a_fraction_is_asked_about(read):
    error = refused(read, [[*HEADER, "ax"], *([*row, 0.5] for row in BODY)])
    assert "Fraction lived" in str(error)


def test_all_problems_come_at_once_and_past_twenty_are_counted(read):
    lines = [HEADER, *([age, 1000, "<5"] for age in range(30)), ["30+", -1, 5]]
    error = refused(read, lines, settings={"Radxi": 1000})
    told = str(error).splitlines()
    assert sum("suppressed" in line for line in told) == 20
    assert "… and 10 more of this kind." in told
    assert 'Did you mean "Radix"?' in str(error)
    assert "Data!B32" in cells(error)
    assert len(error.problems) == 32


def test_a_common_setting_that_does_not_apply_is_told_of():
    result = run("trend", {"Radix": 1000}, Survivors="Group,Patients,10\nFirst,100,20")
    assert warned(result, "Radix", "no effect")


@pytest.mark.parametrize(
    ("name", "value", "why"),
    [
        ("Confidence level", "high", "Confidence level"),
        ("Layout", "nature", "bulletin"),
        ("Format version", 2, "Upgrade"),
        ("Reference group", "Nobody", "Men"),
        ("Group by", "Ward", "Ward"),
    ],
)
def test_a_bad_setting_is_refused_with_its_cell(tmp_path, name, value, why):
    settings = [["Setting", "Value"], ["Analysis", "period"], [name, value]]
    with pytest.raises(reporter.InputError, match=why) as caught:
        reporter.run(workbook(tmp_path / "in.xlsx", Settings=settings, Population=SEXES))
    assert cells(caught.value) == {"Settings!B3"}


def test_a_rare_bad_value_is_shown_among_many_of_a_common_one(read):
    lines = [HEADER, *([age, 1000, "few"] for age in range(50)), ["50+", 1000, "many"]]
    *listed, rest = str(refused(read, lines)).splitlines()
    assert len(listed) == 20
    assert listed[-1].startswith('Data!C52: "many"')
    assert "31 more" in rest
