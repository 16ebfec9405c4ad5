"""Hide counts below."""

import re

import openpyxl
import pdfplumber
import pytest

import reporter
from reporter.document.table import Kind
from tests.support import (
    EXAMPLES,
    TEMPLATES,
    all_text,
    refusal,
    report_of,
    run,
    slow_but,
    unpacked,
    warned,
)

# 4,317 is hidden. 86,420, 76,542 and 72,225 enter, and any two neighbours would give it back.
INTERVALS = """
    Group,From,To,Entering,Deaths,Withdrawn
    Large,0,1,86420,9878,0
    Large,1,2,,4317,0
    Large,2,3,,8123,64102
    Small,0,1,4129,613,0
"""
QUICK = ("survival-2-stages", "followup-1-hu", "trend-3-treatment")
HIDE = {"Hide counts below": 5000}


def test_no_format_holds_a_hidden_count_or_what_gives_it_back(tmp_path):
    def held(settings, folder):
        result = run("survival", settings, Intervals=INTERVALS)
        paths = [result.save(folder / name) for name in ("a.xlsx", "a.html", "a.json", "tables")]
        with pdfplumber.open(result.save(folder / "a.pdf")) as pdf:
            printed = "".join(page.extract_text() for page in pdf.pages)
        texts = [*map(all_text, paths), printed]
        return [re.sub(r"(?<=\d)[,\u2009\u202f](?=\d{3}\b)", "", text) for text in texts]

    telling = re.compile(r"(?<![\d.])(4317|76542|72225|4129)(?!\d)")
    assert all(map(telling.search, held({}, tmp_path / "open")))
    for text in held(HIDE, tmp_path / "hidden"):
        assert not telling.findall(text)
        assert "[c]" in text


def test_small_groups_are_hidden_and_what_stays_is_rounded():
    result = run("survival", HIDE, Intervals=INTERVALS)
    table = result.tables["life_table"]
    assert set(table["group"]) == {"Large"}
    assert list(table["deaths"]) == [9878, "[c]", 8123]
    assert table["survival"][1] == 0.836  # 72,225/86,420 = 0.83574…
    assert not {"entering", "at_risk", "q", "p", "d", "hazard", "survival_se"} & set(table)
    assert warned(result, "hidden", "Small")


def test_when_every_group_is_small_there_is_no_report():
    error = refusal(
        "survival", {"Hide counts below": 5000}, Intervals="From,To,Entering,Deaths\n0,1,9,1"
    )
    assert "nothing can be shown" in str(error)


@pytest.mark.parametrize("name", slow_but(QUICK, EXAMPLES))
def test_every_example_hides_its_small_counts_its_formulas_and_its_input(tmp_path, name):
    result = reporter.run(TEMPLATES / f"{name}.xlsx", settings={"Hide counts below": 10})
    for table in report_of(result).tables.values():
        for column in (c.name for c in table.columns if c.kind is Kind.COUNT):
            assert not [n for n in table.frame[column] if n != "[c]" and 1e-9 < n < 10]
    path = result.save(tmp_path / "out.xlsx")
    formulas = {
        page.title
        for page in openpyxl.load_workbook(path)
        for row in page
        for cell in row
        if cell.data_type == "f"
    }
    assert formulas <= {"Look-up", "Look-up data", "Chart data"}
    assert "cannot be run again" in unpacked(path)
    with pytest.raises(reporter.InputError, match="cannot be run again"):
        reporter.run(path)
    prose = all_text(result.save(tmp_path / "out.html"))
    assert not re.findall(
        r"\bnan\b|\bNone\b(?! )|(?<!than )\b[1-9] (?:deaths|patients|people|cures)\b", prose
    )
