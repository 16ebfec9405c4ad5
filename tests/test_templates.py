"""The workbooks in input_templates/, and those of earlier releases."""

import shutil

import openpyxl
import pytest

import reporter
from reporter import analyses
from reporter.domain.schema import Heading
from reporter.run import examples
from reporter.writers.workbook.template import write_template
from tests.support import DISTRICT, ROOT, TEMPLATES, assert_same_tables, lines_of, run, value


def contents(path):
    return {
        page.title: (
            [[(cell.value, cell.number_format) for cell in row] for row in page],
            [
                (str(rule.sqref), rule.formula1, rule.prompt)
                for rule in page.data_validations.dataValidation
            ],
        )
        for page in openpyxl.load_workbook(path)
    }


def test_the_committed_workbooks_are_not_stale(tmp_path):
    examples.write_all(tmp_path)
    committed = {path.name for path in TEMPLATES.glob("[!~]*.xlsx")}
    assert committed == {path.name for path in tmp_path.iterdir()}
    for name in committed:
        same = contents(TEMPLATES / name) == contents(tmp_path / name)
        assert same, f"{name} is stale. Run: python -m reporter.run.examples"


def rule_for(page, cell):
    return next(rule for rule in page.data_validations.dataValidation if cell in rule.sqref)


@pytest.mark.parametrize("analysis", analyses.NAMES)
def test_every_header_and_setting_has_help(analysis):
    book, declaration = (
        openpyxl.load_workbook(TEMPLATES / f"{analysis}.xlsx"),
        analyses.declaration(analysis),
    )
    for sheet in declaration.sheets:
        page = book[sheet.name]
        assert all(rule_for(page, cell.coordinate).prompt for cell in page[1] if cell.value)
    page = book["Settings"]
    rows = {row[0].value: row for row in page}
    for setting in (setting for setting in declaration.settings if setting.in_template):
        assert setting.help in [cell.value for cell in rows[setting.name]]
        if setting.choices:
            offered = rule_for(page, rows[setting.name][1].coordinate).formula1
            assert offered.strip('"').split(",") == list(setting.choices)


def test_the_few_main_settings_and_those_in_use_are_in_sight_and_the_rest_are_folded(tmp_path):
    path = tmp_path / "register.xlsx"
    write_template(path, analyses.declaration("register"), {"Paper size": "Letter"}, {})
    page = openpyxl.load_workbook(path)["Settings"]
    rows = {cell.value: page.row_dimensions[cell.row] for cell in page["A"][1:]}
    in_sight = [name for name, row in rows.items() if not row.hidden]
    assert in_sight[-4:] == [heading.value for heading in Heading][1:]
    assert {"Analysis", "Group by", "Paper size"} <= set(in_sight)
    assert len(in_sight) <= 15
    assert {row.outlineLevel for row in rows.values() if row.hidden} == {1}


def test_a_folded_setting_is_read_and_a_heading_is_passed_over(tmp_path):
    examples.write_example("survival-1-hill", tmp_path / "in.xlsx")
    book = openpyxl.load_workbook(tmp_path / "in.xlsx")
    page = book["Settings"]
    (row,) = (cell.row for cell in page["A"] if cell.value == "Confidence level")
    assert page.row_dimensions[row].hidden
    page.cell(row, 2, "90%")
    book.save(tmp_path / "in.xlsx")
    result = reporter.run(tmp_path / "in.xlsx")
    assert result.settings["Confidence level"] == 0.9
    assert result.warnings == reporter.run(ROOT / "tests/formats/1/survival.xlsx").warnings


def test_ages_are_text_counts_are_checked_and_a_filled_blank_runs(tmp_path):
    book = openpyxl.load_workbook(shutil.copy(TEMPLATES / "period.xlsx", tmp_path))
    page = book["Population"]
    place = {cell.value: cell.column_letter for cell in page[1]}
    age = openpyxl.utils.column_index_from_string(place["Age"])
    assert [c.number_format for c in page.column_dimensions.values() if c.min <= age <= c.max] == [
        "@"
    ]
    assert rule_for(page, f"{place['Deaths']}2").type == "decimal"
    header, *body = lines_of(DISTRICT)
    for row, line in enumerate(body, 2):
        for name, cell in zip(header, line):
            page[f"{place[name]}{row}"] = cell
    book.save(tmp_path / "period.xlsx")
    result = reporter.run(tmp_path / "period.xlsx")
    assert_same_tables(result, run("period", Population=DISTRICT))
    assert not result.warnings


@pytest.mark.parametrize(
    ("name", "table", "column", "where", "printed"),
    [
        ("survival", "summary", "survival", {}, 0.687),
        ("survival-results", "summary", "survival", {}, 0.687),
        ("decrement", "gross", "active", {"group": "First-time", "start": 1}, 9341),
        ("period", "life_table", "l", {"age": 1}, 92814),
        ("followup", "life_table", "l", {"age": 45}, 97741),
        ("trend", "levels", "force", {"group": "1925-29 / Females"}, 0.110),
        ("generation", "generation_factor", "g", {"birth": 1866}, 0.620),
        ("register", "records", "count", {"reason": "read"}, 1200),
    ],
)
def test_workbooks_of_format_1_still_give_their_figures(name, table, column, where, printed):
    result = reporter.run(ROOT / "tests" / "formats" / "1" / f"{name}.xlsx")
    assert value(result, table, column, **where) == pytest.approx(printed, rel=0.005)
