"""What an author can do to the report without writing a template."""

import json
import re
from dataclasses import replace

import openpyxl
import pytest

import reporter
from reporter.document.report import family_of
from reporter.document.roles import Length
from reporter.document.text import Numbered
from reporter.domain.notices import Log
from reporter.writers.prose import manuscript
from reporter.writers.typeset.assembly import assemble
from tests.awkward import HOSTILE, patients
from tests.readback.outputs import captions, parsed, words_of
from tests.readback.paper import printed
from tests.support import EXAMPLES, ROOT, example, frame, lines_of, report_of, run, workbook

INTERVALS = """
    Group,From,To,Entering,Deaths
    Old,0,1,200,40
    Old,1,2,,60
    Old,2,3,,20
    New,0,1,200,20
    New,1,2,,30
    New,2,3,,25
"""


def study(folder, sections=(), **settings):
    path = workbook(
        folder / "study.xlsx",
        Settings=[("Setting", "Value"), ("Analysis", "survival")],
        Intervals=lines_of(INTERVALS),
        Report=[("Section", "Text"), *sections],
    )
    book = openpyxl.load_workbook(path)
    for cell in book["Report"]["B"]:
        cell.data_type = "s"  # as Excel keeps what is typed after an apostrophe
    book.save(path)
    return reporter.run(path, settings={k.replace("_", " "): v for k, v in settings.items()})


def page_of(result, folder):
    return parsed(result.save(folder / "report.html").read_text(encoding="utf-8"))


def sections_of(page):
    found, heading = {}, ""
    for element in (one for block in page.iterfind(".//*[@class='prose']") for one in block):
        if element.tag == "h2":
            heading = words_of(element)
        elif element.tag == "p":
            found.setdefault(heading, []).append(words_of(element).replace("\u00a0", " "))
    return found


def test_the_authors_sections_stand_where_a_journal_has_them(tmp_path):
    rows = [
        ("References", "1. Hill. Lancet 1937."),
        ("Introduction", "Why we looked.\nWhat was known."),
        (None, "And what was not."),
        ("Setting", "Two clinics."),
        ("Discussion", "It seems to work."),
        ("Acknowledgements", "To the nurses."),
    ]
    found = sections_of(page_of(study(tmp_path, rows, Layout="actuarial"), tmp_path))
    assert list(found)[:-2] == [
        *("Summary", "Introduction", "Setting", "Material and methods", "Results", "Discussion"),
        *("References", "Acknowledgements"),
    ]
    assert found["Introduction"] == ["Why we looked.", "What was known.", "And what was not."]


@pytest.mark.parametrize("layout", ["bulletin", "lancet", "actuarial"])
def test_their_summary_and_methods_take_the_place_of_ours(tmp_path, layout):
    ours = words_of(page_of(study(tmp_path, Layout=layout), tmp_path))
    rows = [("Abstract", "More lived."), ("Patients and methods", "We counted.")]
    theirs = words_of(page_of(study(tmp_path, rows, Layout=layout), tmp_path))
    for words in ("Of 100 patients", "Bradford Hill"):
        assert (words in ours, words in theirs) == (True, False)
    assert theirs.count("More lived.") == theirs.count("We counted.") == 1


def test_their_text_stays_text_and_survives_a_run_of_the_results(tmp_path):
    typed = [*HOSTILE, "{% if %} a , b [12] [sic]"]
    rows = [("Summary", "More lived, as [curves] shows."), *(("<i>Notes", one) for one in typed)]
    first = study(tmp_path, rows).save(tmp_path / "first.xlsx")
    second = reporter.run(first).save(tmp_path / "second.xlsx")
    assert sections_of(page_of(reporter.run(second), tmp_path))["<i>Notes"] == typed
    book = openpyxl.load_workbook(second)
    assert {cell.data_type for row in book["Report"] for cell in row if cell.value} == {"s"}
    summary = [cell for row in book["Summary"].values for cell in row if isinstance(cell, str)]
    assert "More lived, as the report shows." in summary
    assert not any(cell.startswith("Of 100 patients in") for cell in summary)


def test_they_cite_by_name_and_are_told_of_what_is_not_printed(tmp_path):
    rows = [("Discussion", "See [curves], [Results in life table form] and [brief].")]
    result = study(tmp_path, rows, Leave_out="brief")
    page = page_of(result, tmp_path)
    assert sections_of(page)["Discussion"] == ["See Fig. 1, Table A1 and [brief]."]
    assert captions(page)["life_table"] == "Table A1"
    assert any("cites [brief], which is not printed" in told for told in result.warnings)


def test_brief_says_what_it_has_no_room_for(tmp_path):
    result = study(tmp_path, [("Introduction", "Why we looked.")], Length="brief")
    assert "Why we looked." not in words_of(page_of(result, tmp_path))
    assert any("no room for your Introduction" in told for told in result.warnings)


def test_long_paragraphs_fill_their_pages_and_lose_no_word(tmp_path):
    words = [f"patient{at}" if at % 7 else f"w{at}" for at in range(1500)]
    rows = [("Introduction", " ".join(words[:1000])), ("Discussion", " ".join(words[1000:]))]
    paper = printed(study(tmp_path, rows), tmp_path)
    assert re.findall(r"\b(?:patient|w)\d+", paper.text) == words
    assert min(sheet.filled for sheet in paper.sheets[:-1]) > 0.8
    assert not any(sheet.overprinted() for sheet in paper.sheets)


def test_numbers_and_citations_follow_what_is_left_out_and_included(tmp_path):
    def shown(**settings):
        page = page_of(study(tmp_path, **settings), tmp_path)
        cited = {link.get("href")[1:]: link.text.replace("\u00a0", " ") for link in page.iter("a")}
        assert cited.items() <= captions(page).items()
        return captions(page), cited

    usual = {"curves": "Fig. 1", "brief": "Table I", "side_by_side": "Table II"}
    assert shown() == (usual | {"exposure": "Table A1"}, usual)
    fewer = {"side_by_side": "Table I"}
    annex = {"life_table": "Table A1", "exposure": "Table A2"}
    edits = {"Leave_out": "Curves, Survival and average", "Include": "life table"}
    assert shown(**edits) == (fewer | annex, fewer)
    assert "exposure" in shown(Length="brief", Include="exposure")[0]


def test_what_is_not_printed_stays_in_the_results(tmp_path):
    def tables(**settings):
        path = study(tmp_path, **settings).save(tmp_path / "results.json")
        return json.loads(path.read_text(encoding="utf-8"))["tables"]

    assert tables(Length="brief", Leave_out="brief; curves") == tables(Length="full")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"Leave_out": "curvs"}, r'Leave out.*"curvs".*Did you mean "curves"'),
        ({"Include": "?"}, r"Include.*curves \(Survival curves\).*exposure \(Patients at risk"),
        ({"Include": "Table 2"}, "goes by a number, which changes"),
        ({"Leave_out": "Surviv"}, '"Surviv" is not one. .* side_by_side'),
        ({"Include": "brief", "Leave_out": "brief"}, "so does Leave out"),
    ],
)
def test_a_name_that_is_not_one_exhibits_is_refused(tmp_path, settings, words):
    with pytest.raises(reporter.InputError, match=words):
        study(tmp_path, **settings)


def test_a_name_that_other_data_would_give_is_let_pass(tmp_path):
    result = study(tmp_path, Leave_out="calendar", Include="ranking")
    assert any('"ranking", which these data do not give' in told for told in result.warnings)


@pytest.mark.parametrize("name", EXAMPLES)
def test_any_exhibit_can_be_left_out_or_included(name):
    report = report_of(example(name), "html")

    def shown(**look):
        sections = manuscript(replace(report, look=replace(report.look, **look))).sections
        return {b.exhibit.id for one in sections for b in one.blocks if isinstance(b, Numbered)}

    every = frozenset(report.exhibits)
    assert shown(length=Length.FULL, left_out=every) == set()
    assert shown(length=Length.BRIEF, included=every) == every


def test_the_manual_has_every_short_name():
    manual = (ROOT / "docs" / "layout.md").read_text(encoding="utf-8")
    names = {name for one in EXAMPLES for name in report_of(example(one), "html").exhibit_ids}
    own = {family_of(re.sub("^(decrement|trend|period)_", "", name)) for name in names}
    assert own - set(re.findall(r"`(\w+)`", manual)) == set()


def test_an_exhibit_that_these_data_do_not_fill_is_not_printed(tmp_path):
    one_interval = run("survival", Intervals="From,To,Entering,Deaths\n0,1,200,40")
    assert list(captions(page_of(one_interval, tmp_path))) == ["brief"]
    listed = patients(["A"], 60)
    assert "records" not in captions(page_of(run("register", Patients=listed), tmp_path))
    listed.loc[0, "Time"] = -1
    skipped = run("register", {"Bad rows": "skip"}, Patients=listed)
    assert "records" in captions(page_of(skipped, tmp_path))


def test_cautions_bear_on_what_is_printed_and_remarks_go_with_the_provenance(tmp_path):
    log = Log()
    log.remark("A column was skipped.")
    log.warn("The curves are weak.", bears_on=("curves",))
    log.warn("Hill’s table is weak.", bears_on=("life_table",))
    log.doubt("The figures may be wrong.")

    def sections(**settings):
        report = replace(report_of(study(tmp_path, **settings), "html"), warnings=log.warnings)
        return sections_of(parsed(assemble(report, manuscript(report))))

    usual, gravest_first = sections(), ["The figures may be wrong.", "The curves are weak."]
    assert usual["Cautions"] == [*gravest_first, "The workbook’s Notes have 1 further caution."]
    assert "A column was skipped." in usual["Where the numbers came from"]
    assert sections(Length="full")["Cautions"] == [*gravest_first, "Hill’s table is weak."]


def test_the_provenance_lists_only_the_settings_that_mattered(tmp_path):
    result = study(tmp_path, Reference_group="Old", Confidence_level="95%", Paper_size="Letter")
    made = sections_of(page_of(result, tmp_path))["Where the numbers came from"][0]
    assert made.endswith("Settings other than the defaults were Reference group: Old.")


def test_the_provenance_says_which_columns_were_named(tmp_path):
    sheets = {"Intervals": frame(INTERVALS).rename(columns={"Deaths": "gone"})}
    result = reporter.run(sheets, "survival", columns={"Deaths": "gone"})
    made = sections_of(page_of(result, tmp_path))["Where the numbers came from"][0]
    assert made.endswith("The columns were given as Deaths: “gone”.")
