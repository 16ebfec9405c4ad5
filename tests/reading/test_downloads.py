"""What downloads hold beside their ages, and what is said when two tables do not fit together."""

import warnings
import zipfile

import pytest
from pytest import approx

import reporter
from reporter.reading.cells.labels import natural_order
from reporter.reading.cells.numbers import parse_number
from tests.claims import said
from tests.reading.downloads import Download
from tests.support import DISTRICT, assert_same_tables, cells, lines_of, value, warned, workbook

HEADER, *BODY = lines_of(DISTRICT)
DEATHS = [["Age", "Deaths"], *([age, deaths] for age, _, deaths in BODY)]
PEOPLE = [["Age", "Population"], *([age, size] for age, size, _ in BODY)]


@pytest.fixture
def read(tmp_path):
    def read(lines, population=None, columns=None, **settings):
        named = {name.replace("_", " "): given for name, given in settings.items()}
        path, named = Download(lines, population, named).write(tmp_path)
        return reporter.run(path, "period", settings=named, columns=columns)

    return read


def refused(read, *tables, **settings):
    with pytest.raises(reporter.InputError) as caught:
        read(*tables, **settings)
    return caught.value


def asked(read, *tables, **settings):
    (problem,) = refused(read, *tables, **settings).problems
    return problem.question


def by(name, labels, table):
    return [[name, *table[0]], *([label, *row] for label in labels for row in table[1:])]


def column(result, name):
    return list(result.tables["life_table"][name])


def has_no_life_expectancy(result):
    return result.tables["life_table"]["e"].isna().all() and warned(result, "Old ages")


def single_years(last, of=lambda age: [round(9000 - 80 * age), 2 + round(1.085**age)]):
    return [[age, *of(age)] for age in range(last + 1)]


# Two files


def test_deaths_alone_ask_for_the_population(read):
    assert asked(read, DEATHS).name == "Population file"
    assert asked(read, [["Age", "Male", "Female"], *BODY]).name == "Population file"


def test_numbers_under_no_name_are_asked_about(read):
    lines = [["Age", 2018, 2019], *([age, d / p, d / p] for age, p, d in BODY)]
    assert asked(read, lines).name == "Table of"
    assert len(read(lines, Table_of="Rate").tables["summary"]) == 2


def test_columns_of_areas_are_asked_about(read):
    lines = [["Age", "North", "South"], *([age, d / p, d / p] for age, p, d in BODY)]
    assert asked(read, lines).name == "Table of"
    assert list(read(lines, Table_of="Rate").tables["summary"]["group"]) == ["North", "South"]


def test_files_given_the_wrong_way_round_are_refused(read):
    table = [["Age", "Male", "Female"], *BODY]
    error = refused(read, [["Exposure to risk"], *table], [["Deaths"], *table])
    assert "holds a population" in str(error)


def test_a_bad_cell_is_blamed_in_its_own_file(read):
    assert cells(refused(read, DEATHS, [*PEOPLE[:3], ["5-9", "many"], *PEOPLE[4:]])) == {
        "people!B4"
    }
    assert cells(refused(read, [*DEATHS[:3], ["5-9", "<10"], *DEATHS[4:]], PEOPLE)) == {"input!B4"}


def test_a_band_with_no_population_is_refused(read):
    assert cells(refused(read, DEATHS, [*PEOPLE[:3], *PEOPLE[4:]])) == {"input!A4"}


def test_a_missing_row_of_deaths_is_doubted(read):
    result = read([*DEATHS[:3], *DEATHS[4:]], PEOPLE)
    assert column(result, "deaths")[2] == 0
    assert warned(result, "no row for the ages from 5")


def test_a_row_that_cannot_have_had_no_deaths_is_refused(read):
    deaths = by("Sex", "MF", DEATHS)
    del deaths[8]
    assert cells(refused(read, deaths, by("Sex", "MF", PEOPLE))) == {"people!B9"}


def test_a_first_row_with_no_age_is_no_part_of_the_header(read):
    lines = [["Age", 2018, 2019], *([age, d / p, d / p] for age, p, d in BODY)]
    lines[1][0] = ""
    assert cells(refused(read, lines, Table_of="Rate")) == {"input!A2"}


def test_ages_that_the_deaths_do_not_reach_are_not_given_no_deaths(read):
    assert column(read([DEATHS[0], *DEATHS[6:]], PEOPLE), "age")[0] == 25
    assert has_no_life_expectancy(read(DEATHS[:-1], PEOPLE))


def test_different_bands_are_joined_into_those_they_share(read):
    people = [PEOPLE[0], ["0-4", 61900], *PEOPLE[3:-1], ["85-89", 10000], ["90+", 5300]]
    result = read(DEATHS, people)
    assert_same_tables(result, read([HEADER, ["0-4", 61900, 75], *BODY[2:]]))
    assert warned(result, "differ in their ages")


def test_a_last_single_year_of_people_that_holds_all_the_old_meets_all_their_deaths(read):
    rows = single_years(95)
    people = [[age, size] for age, size, _ in rows[:90]] + [[90, sum(r[1] for r in rows[90:])]]
    result = read(
        [DEATHS[0], *([age, d] for age, _, d in rows[:-1]), ["95+", 9]], [PEOPLE[0], *people]
    )
    assert column(result, "deaths")[90:] == [sum(d for *_, d in rows[90:-1]) + 9]


def test_deaths_by_sex_need_a_population_by_sex(read):
    assert "divided by Sex" in str(refused(read, by("Sex", "MF", DEATHS), PEOPLE))


def test_one_population_may_serve_several_years(read):
    assert warned(read(by("Year", (2018, 2019), DEATHS), PEOPLE), "same population")


def test_a_population_of_several_years_is_chosen_from_by_keep_rows(read):
    people = by("Year", (2018, 2019), PEOPLE)
    people[1][2] = 1000
    assert asked(read, DEATHS, people).suggestion == "Year = ?"
    assert_same_tables(read(DEATHS, people, Keep_rows="Year = 2019"), read([HEADER, *BODY]))
    assert "Colour" in str(refused(read, DEATHS, PEOPLE, Keep_rows="Colour = red"))


def test_an_area_with_no_population_is_refused_and_a_year_is_left_out(read):
    error = refused(
        read, by("Area", ("North", "East"), DEATHS), by("Area", ("North", "E."), PEOPLE)
    )
    assert "no population for East" in str(error)
    result = read(by("Year", (2018, 2019), DEATHS), by("Year", (2017, 2018), PEOPLE))
    assert list(result.tables["summary"]["group"]) == ["2018"]
    assert warned(result, "no population for 2019")


def test_a_population_on_1_january_is_averaged_with_the_next(read):
    people = [["Population on 1 January"], ["Age", 2019, 2020]]
    people += [[age, size - 100, size + 100] for age, size, _ in BODY]
    result = read(by("Year", [2019], DEATHS), people)
    assert column(result, "person_years") == [size for _, size, _ in BODY]
    assert warned(read(by("Year", [2020], DEATHS), people), "next 1 January is not in the file")


def test_a_data_file_serves_a_table(tmp_path, read):
    expected = read([HEADER, *BODY])
    settings = [["Setting", "Value"], ["Analysis", "period"], ["Data file", "input.txt"]]
    path = workbook(tmp_path / "template.xlsx", Settings=settings, Population=[HEADER])
    assert_same_tables(reporter.run(path), expected)


def test_deaths_on_any_sheet_meet_a_sheet_named_exposure(tmp_path, read):
    path = workbook(tmp_path / "in.xlsx", Mine=DEATHS, Exposure=PEOPLE, Population=[HEADER])
    assert_same_tables(reporter.run(path, "period"), read([HEADER, *BODY]))


# Causes


def with_causes(shares, header="Cause"):
    rows = (
        [age, size, deaths * s, name] for name, s in shares.items() for age, size, deaths in BODY
    )
    return [[*HEADER, header], *rows]


def risk(result, cause):
    return value(result, "by_cause", "lifetime_risk", cause=cause, age=0)


def test_a_row_for_all_causes_is_not_added_to_the_others(read):
    result = read(with_causes({"All causes": 1, "cancer": 0.25}))
    assert column(result, "deaths") == [deaths for *_, deaths in BODY]
    assert risk(result, "cancer") == approx(0.25)


def test_a_code_within_a_range_is_not_added_again(read):
    result = read(with_causes({"C00-C97": 0.25, "C34": 0.125, "Other": 0.75}))
    assert risk(result, "C34") == approx(0.125)
    assert warned(result, "sum of those listed")
    assert "overlap" in str(refused(read, with_causes({"C00-C50": 0.25, "C34-C97": 0.75})))


def test_a_population_that_differs_between_causes_is_refused(read):
    lines = with_causes({"cancer": 0.25, "other": 0.75})
    lines[11][1] = 500
    assert cells(refused(read, lines)) == {"input!B12"}


def test_labels_that_share_a_population_are_never_made_groups_unasked(read):
    lines = with_causes({"home": 0.25, "hospital": 0.75}, "Place")
    assert asked(read, lines).argument == '--column "Cause=Place"'
    assert risk(read(lines, columns={"Cause": "Place"}), "home") == approx(0.25)


def test_grouping_by_cause_is_doubted(read):
    result = read(with_causes({"cancer": 0.5, "other": 0.5}), Group_by="Cause")
    assert warned(result, "not that of any people")


def test_an_export_of_some_causes_says_so(read):
    lines = [["Notes", *HEADER], *(["", *row] for row in BODY), ["---"], ["ICD-10 Codes: C00-C97"]]
    assert warned(read(lines), "some causes only", "C00-C97")


def test_an_export_that_hides_suppressed_rows_is_doubted(read):
    lines = by("Notes", [""], with_causes({"#Stroke": 0.25, "#Cancer": 0.75}, "CauseOfDeath"))
    result = read([*lines, ["---"], ["2. Rows with suppressed Deaths are hidden."]])
    assert warned(result, "suppressed counts are hidden")
    assert risk(result, "Stroke") == approx(0.25)


def test_a_column_beside_all_causes_is_offered_as_a_cause(read):
    lines = [["Age", "Population", "All causes", "Cancer"], *([*row, 1] for row in BODY)]
    assert warned(read(lines), 'head it "Deaths: Cancer"')


def test_a_cause_that_looks_like_a_rate_gets_a_note(read):
    assert warned(read([[*HEADER, "Deaths: x"], *([*row, 0.35] for row in BODY)]), "give counts")
    assert not warned(read([[*HEADER, "Deaths: x"], *([*row, 2] for row in BODY)]), "give counts")


def test_only_a_band_of_infants_is_said_to_live_a_tenth_of_the_year(read):
    assert "a tenth of the first" in said(read([HEADER, *BODY]), ["method"])
    assert "a tenth" not in said(read([HEADER, ["0-4", 61900, 75], *BODY[2:]]), ["method"])


def test_a_hundred_columns_print_no_warning(read):
    lines = [[*HEADER, *(f"Deaths: cause {n}" for n in range(120))]]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = read([*lines, *([*row, *[row[2] / 200] * 120] for row in BODY)])
    assert result.tables["by_cause"]["cause"].nunique() == 120


# Ages


def test_deaths_of_unknown_age_are_shared_in_proportion(read):
    known = sum(deaths for *_, deaths in BODY)
    result = read([HEADER, *BODY, ["Not stated", "", known / 4], ["Total", 931400, known * 1.25]])
    assert column(result, "deaths") == approx([deaths * 1.25 for *_, deaths in BODY])
    assert warned(result, "20%", "unknown age")


def test_keep_rows_takes_only_its_share_of_the_unknown(read):
    lines = [HEADER, *BODY, ["Unknown", 0, sum(deaths for *_, deaths in BODY) / 4]]
    result = read(lines, Keep_rows="Age >= 65")
    assert column(result, "deaths") == approx([deaths * 1.25 for *_, deaths in BODY[-3:]])


def test_ages_cut_off_by_keep_rows_leave_no_open_band(read):
    lines = [HEADER, *([age, 50_000 - 500 * age, 10 + 10 * age] for age in range(0, 95, 5))]
    assert not has_no_life_expectancy(read(lines[:-1]))
    assert has_no_life_expectancy(read(lines, Keep_rows="Age < 90"))


def test_ages_with_no_population_leave_no_open_band(read):
    rows = single_years(84)
    rows[-1][1] *= 4  # as many as an open band would have
    assert not has_no_life_expectancy(read([HEADER, *rows]))
    assert has_no_life_expectancy(read([HEADER, *rows, [85, "Not Applicable", 700]]))


def test_tables_that_end_at_the_same_age_are_open_or_closed_together(read):
    lines = by("Area", "ABC", [HEADER, *single_years(84)])
    for at in (85, 170):
        lines[at][2] *= 4
    assert read(lines).tables["summary"]["e"].notna().all()


def test_a_subtotal_that_is_not_the_sum_is_refused(read):
    assert cells(refused(read, [HEADER, ["0-4", 61900, 99], *BODY])) == {"input!C2"}


def test_rates_with_dots_among_the_oldest_ages_end_at_the_first(read):
    rates = [[age, 1e-4 * 1.09**age] for age in range(105)] + [[105, "."], [106, 2], ["107+", "."]]
    result = read([["Death rates"], ["Age", "Male", "Female"], *([a, m, m] for a, m in rates)])
    assert max(column(result, "age")) == 104
    assert result.tables["summary"]["e"].notna().all()


def test_keys_to_flags_below_the_table_are_notes(read):
    result = read(
        [HEADER, *BODY, ["Median age", 41.2], [":", "not available"], ["p", "provisional"]]
    )
    assert_same_tables(result, read([HEADER, *BODY]))


def test_the_ages_are_found_under_a_header_in_any_language(read):
    result = read([["Ikä", *HEADER[1:]], *BODY])
    assert_same_tables(result, read([HEADER, *BODY]))
    assert warned(result, '"Ikä" was read as Age')


def test_group_by_that_leaves_repeats_is_one_question(read):
    lines = by("Sex", "MF", by("Year", (2018, 2019), [HEADER, *BODY]))
    assert asked(read, lines, Group_by="Sex").suggestion == "Sex, Year"


def test_both_sexes_are_no_third_group_unless_asked_for(read):
    lines = by("sex", "TMF", [HEADER, *BODY])
    assert list(read(lines).tables["summary"]["group"]) == ["M", "F"]
    assert list(read(lines, Keep_rows="sex = T, F").tables["summary"]["group"]) == ["T", "F"]


def test_a_large_total_may_be_a_little_off_its_rounded_parts(read):
    assert warned(read([HEADER, *BODY, ["Total", 931_403, 8772]]), "left out as totals")


def test_a_column_x_that_holds_no_ages_gives_way_to_one_that_does(read):
    lines = [["A", *HEADER[1:], "X"], *([*row, at % 3] for at, row in enumerate(BODY))]
    assert_same_tables(read(lines), read([HEADER, *BODY]))


def test_px_that_holds_dates_is_no_population(read):
    lines = [["Age", "Y", "Deaths", "Px"], *([*row, 1944.67] for row in BODY)]
    assert asked(read, lines).choices == ("Y",)


def test_daily_rates_are_asked_about_though_the_table_stops_short(read):
    lines = [["Age", "Rate"], *([age, 1e-4 * 1.09**age / 365.25] for age in range(110))]
    assert asked(read, lines).name == "Rate per"
    assert 70 < read(lines, Rate_per=0.002738).tables["summary"]["e"].item() < 75


def test_age_may_stand_on_the_upper_line_of_a_header_in_thousands(read):
    lines = [["Age", "Males", "", "Females"], ["", *["Population ('000)", "Deaths"] * 2]]
    lines += [[age, *[size / 1000, deaths] * 2] for age, size, deaths in BODY]
    result = read(lines, columns={"Population": "Population ('000)"})
    assert column(result, "person_years") == [size for _, size, _ in BODY] * 2


# A life table's own columns

Q = [0.1, 0.2, 0.25, 0.5, 0.5, 1]
ALIVE = [100_000, 90_000, 72_000, 54_000, 27_000, 13_500]
AGES = ["0-19", "20-39", "40-59", "60-69", "70-79", "80+"]
DYING = [q * alive for q, alive in zip(Q, ALIVE)]
DISCOUNTED = [alive * 0.5**at for at, alive in enumerate(ALIVE)]


@pytest.mark.parametrize(
    "others",
    [
        {"px": [1 - q for q in Q], "dx": DYING},
        {"Px": [1 - q for q in Q], "Dx": DYING},
        {"Deaths": DYING, "Person-years": [7 * alive for alive in ALIVE]},
        {"D(x)": DISCOUNTED, "N(x)": [sum(DISCOUNTED[at:]) for at in range(6)], "a(x)": [30] * 6},
    ],
)
def test_a_life_tables_columns_are_never_counts_of_people(read, others):
    own = {"Age": AGES, "qx": Q, "lx": ALIVE}
    plain, result = (read([list(t), *zip(*t.values())]) for t in (own, own | others))
    assert_same_tables(result, plain)


def test_a_line_of_units_is_no_header(read):
    lines = [["", "lx", "qx"], ["Age", "no.", "rate"], *zip(AGES, ALIVE, Q)]
    assert column(read(lines), "q") == Q


def test_symbols_below_the_header_outrank_its_words(read):
    assert column(read([["Age", "Death rate"], ["x", "nqx"], *zip(AGES, Q)]), "q") == Q


def test_probabilities_that_are_called_rates(read):
    ages, own = range(95, 101), ["Age", "lx"]
    result = read([[*own, "Mortality rate"], *zip(ages, ALIVE, Q)], Last_band="open")
    assert_same_tables(result, read([own, *zip(ages, ALIVE)], Last_band="open"))
    assert warned(read([["Age", "Mortality rate"], *zip(ages, Q)]), "exactly 1")


@pytest.mark.parametrize(
    "first", [["0 週", 1, 2, 3, "2 月", 6], ["Days", "0-1", "1-7", "7-28", "28-365", "Years"]]
)
def test_the_first_weeks_above_age_0_are_left_out(read, first):
    lines = [["Age", "qx"], *([age, 0.001] for age in first), *zip(AGES, Q)]
    assert column(read(lines), "q") == Q


def test_probabilities_per_thousand(read):
    assert column(read([["Age", "1000qx"], *zip(AGES, [1000 * q for q in Q])]), "q") == Q


def test_survivors_rounded_to_none_still_have_a_life_expectancy(read):
    lines = [["Age", "qx", "lx", "Lx", "ex"], [0, 0.99999, 100_000, 50_001, 0.5]]
    lines += [[1, 0.7, 1, 1, 1.1], ["2+", 1, 0, 1, 1.5]]
    assert column(read(lines), "e")[1:] == approx([0.3 + 0.7 / 2 + 0.3 * 1.5, 1.5])


# Files and cells


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: change(archive.read(name)) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def test_strict_open_xml(tmp_path, read):
    def strict(xml):
        for part in (b"spreadsheetml", b"officeDocument"):
            usual = b"http://schemas.openxmlformats.org/%s/2006/" % part
            xml = xml.replace(usual, b"http://purl.oclc.org/ooxml/%s/" % part)
        return xml

    path = rewritten(workbook(tmp_path / "in.xlsx", Data=[HEADER, *BODY]), strict)
    assert_same_tables(reporter.run(path, "period"), read([HEADER, *BODY]))


def test_an_error_that_excel_stores_as_0_in_an_ods_file_is_refused(tmp_path):
    def row(*texts):
        kinds = ('"float" o:value="0"' if text == "#N/A" else '"string"' for text in texts)
        cell = "<t:table-cell o:value-type={}><x:p>{}</x:p></t:table-cell>"
        return f"<t:table-row>{''.join(map(cell.format, kinds, texts))}</t:table-row>"

    spaces = (
        f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for short, name in (("t", "table"), ("o", "office"), ("x", "text"))
    )
    rows = row(*HEADER) + row("0-64", 900, "#N/A") + row("65+", 100, 7)
    with zipfile.ZipFile(path := tmp_path / "in.ods", "w") as archive:
        archive.writestr("META-INF/manifest.xml", "")
        archive.writestr("content.xml", f'<t:table t:name="A" {" ".join(spaces)}>{rows}</t:table>')
    with pytest.raises(reporter.InputError, match="A!C2: #N/A is an error value"):
        reporter.run(path, "period")


def test_wonder_may_call_its_text_a_workbook(tmp_path, read):
    expected = read([["Notes", *HEADER], *(["", *row] for row in BODY)])
    path = (tmp_path / "input.txt").rename(tmp_path / "export.xls")
    assert_same_tables(reporter.run(path, "period"), expected)


def test_a_decimal_comma_before_an_exponent():
    assert parse_number("7,029e-05") == 7.029e-05


@pytest.mark.parametrize(
    "labels",
    [("<=20", "20-50", ">50"), ("0.5", "1.25", "1.5"), ("I", "IV", "V", "IX"), ("Arm A", "Arm X")],
)
def test_labels_are_sorted_as_a_reader_would(labels):
    assert tuple(sorted((*labels[1:], labels[0]), key=natural_order)) == labels
