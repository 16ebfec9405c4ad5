"""What an editor would check on the pages, for every example, Length and layout."""

import re
from collections import Counter
from unittest import mock

import pytest

import reporter
from reporter.document.layout import LAYOUTS
from reporter.document.roles import Role
from reporter.writers.typeset import press
from tests.awkward import CASES, patients
from tests.readback.outputs import PRINTED_DAILY, captions, parsed, saved, words_of
from tests.readback.paper import Paper, printed
from tests.support import (
    EXAMPLES,
    TEMPLATES,
    example,
    program,
    report_of,
    run,
    slow_but,
    summary_text,
)

slow = pytest.mark.slow
SAID_AGAIN = re.compile(r"(\d+[.·]\d+)\b[^()]*\((?![^()]*limit)[a-z ]*−?\1\b")
ONLY_POINTS = re.compile(
    r"((Table|Fig\.)\s\w+ (shows|gives|lists|has) [^.\d]*\.\s*"
    r"|[^.\d]* (is|are) (shown |given |listed )?in (Table|Fig\.)\s\w+\.\s*)+"
)
PAPERS = {  # each with the tables that its paper has
    "survival-1-hill": "calendar anniversaries life_table",
    "decrement-1-iversen": "gross rates partial",
    "followup-1-hu": "calculation without_0 reference expectations cause_deaths",
    "trend-1-buhl-nyboe": "patients_0 forces_0 survivors start_and_end",
    "generation-1-daw": "rates ratios infection",
}


def letters(text):
    """What is left of a text in any layout's capitals, spacing, numbers and citations."""
    return re.sub(r"\([^()]*\)|[\W\d_]", "", text).casefold()


def faults_of_print(paper, layout):
    for number, sheet in enumerate(paper.sheets, 1):
        left, _, right, _ = sheet.boxes.T
        if left.min() < layout.margin - 3 or right.max() > sheet.width - layout.margin + 3:
            yield f"page {number} runs into the margin"
        if found := sheet.overprinted():
            yield f"page {number} is overprinted at {found[0]}"
        if sheet.filled < (0.2 if number == len(paper.sheets) else 0.55):
            yield f"page {number} is only {sheet.filled:.0%} full"
    yield from re.findall(r"\b(?:nan|inf|None|Undefined)\b", paper.text)


def faults_of_order(paper, page, result):
    shown, report = captions(page), report_of(result, "html")
    first = letters(paper.sheets[0].text)
    for name, label in shown.items():
        exhibit = report.exhibits[name]
        if exhibit.role is Role.MAIN and "Fig" in label and letters(exhibit.title) not in first:
            yield f"{label} is not on page 1"
    summary_is_last = LAYOUTS[result.settings["Layout"]].summary == "last"
    if letters(summary_text(result)) not in (letters(paper.text) if summary_is_last else first):
        yield "the findings are not on page 1"
    cited = paper.citations()
    for name, label in shown.items():
        if report.exhibits[name].role is not Role.MAIN and " A" not in label:
            if name not in cited:
                yield f"{label} is not cited"
            elif cited[name][1] - cited[name][0] not in (0, 1):
                yield f"{label} is cited on page {cited[name][0]}, and stands on {cited[name][1]}"
    for link in page.iter("a"):
        if shown.get(link.get("href")[1:]) != link.text.replace("\u00a0", " "):
            yield f"{link.text} points at something else"


def faults_of_wording(page):
    paragraphs = [words_of(element) for element in page.iter("p")]
    sentences = Counter(
        one for text in paragraphs for one in re.split(r"(?<=\.)(?<!Fig\.)\s+(?=[A-Z])", text)
    )
    for sentence, times in sentences.items():
        if times > 1 and sentence.strip() and not sentence.startswith("See the note to"):
            yield f"twice: {sentence}"
        if SAID_AGAIN.search(sentence):
            yield f"a figure twice: {sentence}"
    for paragraph in page.iterfind(".//p[a]"):
        if ONLY_POINTS.fullmatch(words_of(paragraph)):
            yield f"only points: {words_of(paragraph)}"
    for head in (words_of(element).strip() for element in page.iter("th")):
        if re.fullmatch(r"\(?[\d.]+% limits\)?", head):
            yield "a column of limits does not say whose they are"


def assert_fit_to_print(result, paper, html):
    page = parsed(html)
    faults = [
        *faults_of_print(paper, LAYOUTS[result.settings["Layout"]]),
        *faults_of_order(paper, page, result),
        *faults_of_wording(page),
    ]
    if result.settings["Length"] == "brief" and len(paper.sheets) > 1:
        faults.append("brief is more than a page")
    assert not faults, "; ".join(faults)


def assert_prints_well(result, folder):
    with mock.patch.object(press, "_laid_out", wraps=press._laid_out) as laid_out:
        paper = printed(result, folder)
    assert laid_out.call_count == 1, "a page overflowed, so the report was laid out again"
    if any("No installed font" in warning for warning in result.warnings):
        program("a Chinese font")
    assert not [warning for warning in result.warnings if "In printing" in warning]
    html = result.save(folder / "report.html").read_text(encoding="utf-8")
    assert_fit_to_print(result, paper, html)
    return paper


def example_with(name, **settings):
    return reporter.run(TEMPLATES / f"{name}.xlsx", settings=settings)


def test_the_faults_of_wording_are_seen():
    page = parsed(
        "<body><p>It fell by 1.51% a year (net drift −1.51). It is so.</p><p>It is so.</p>"
        '<p><a href="#a">Table 2</a> gives the rates.</p><table><tr><th>95% limits</th></table>'
    )
    kinds = [fault.partition(":")[0] for fault in faults_of_wording(page)]
    assert kinds[:3] == ["a figure twice", "twice", "only points"]
    assert "whose" in kinds[3]


@pytest.mark.parametrize("name", slow_but(PRINTED_DAILY, EXAMPLES))
def test_every_example_is_well_worded(name):
    assert not list(faults_of_wording(parsed(saved(name, "html").decode())))


@pytest.mark.parametrize("name", slow_but(PRINTED_DAILY, EXAMPLES))
def test_every_example_is_fit_to_print(name):
    paper = Paper(saved(name, "pdf"))
    assert_fit_to_print(example(name), paper, saved(name, "html").decode())
    assert not [warning for warning in example(name).warnings if "In printing" in warning]
    assert len(paper.sheets) <= 5 or not name.startswith("register")


@pytest.mark.parametrize("name", slow_but(PRINTED_DAILY, EXAMPLES))
def test_the_pdf_is_tagged_and_each_figure_has_a_text_alternative(name):
    paper, page = Paper(saved(name, "pdf")), parsed(saved(name, "html").decode())
    tags = paper.tags()
    assert {"H1", "H2", "P", "Table", "TH", "TD"} <= {tag for tag, _ in tags}
    drawn = sum("Fig" in label for label in captions(page).values())
    assert sum(tag == "Figure" and len(alt) > 50 for tag, alt in tags) >= drawn > 0
    with paper.opened() as pdf:
        assert pdf.metadata["Title"]
        assert list(pdf.doc.get_outlines())


@pytest.mark.parametrize("name", slow_but(["generation-1-daw", "register-3-trial"], EXAMPLES))
def test_brief_is_one_page_with_the_findings_and_the_main_figure(tmp_path, name):
    paper = assert_prints_well(example_with(name, Length="brief"), tmp_path)
    assert "fig. 1" in paper.text.casefold()


@pytest.mark.parametrize("name", PRINTED_DAILY)
def test_the_pdf_has_every_paragraph_whole_and_in_order(name):
    """Although the composer divides some between columns."""
    printed, at = re.sub(r"[\W_]", "", Paper(saved(name, "pdf")).text), 0
    for paragraph in parsed(saved(name, "html").decode()).iterfind(".//*[@class='prose']/p"):
        words = re.sub(r"[\W_]", "", words_of(paragraph))
        at = printed.find(words, at)
        assert at >= 0, words_of(paragraph)


def test_a_note_that_two_figures_share_names_both():
    text = Paper(saved("register-2-net-survival", "pdf")).text
    assert text.count("Shading shows the confidence limits") == 1
    assert "Shading shows the confidence limits (also in Fig. 2)." in text


@slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_full_is_fit_to_print_and_has_all_that_standard_has(tmp_path, name):
    assert_prints_well(example_with(name, Length="full"), tmp_path)
    full = captions(parsed((tmp_path / "report.html").read_text(encoding="utf-8")))
    assert set(full) >= set(captions(parsed(saved(name, "html").decode())))


@slow
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "name", ["followup-1-hu", "decrement-2-cohorts", "register-2-net-survival"]
)
def test_any_analysis_prints_in_any_layout(tmp_path, name, layout):
    assert_prints_well(example_with(name, Layout=layout), tmp_path)


@pytest.mark.parametrize("name", slow_but(["register-hidden"], CASES))
def test_awkward_data_is_fit_to_print(tmp_path, name):
    analysis, settings, sheets = CASES[name]
    paper = assert_prints_well(run(analysis, settings, **sheets), tmp_path)
    assert "tubercul" not in paper.text.lower()


@slow
@pytest.mark.parametrize("name", CASES)
def test_awkward_data_is_one_page_in_brief(tmp_path, name):
    analysis, settings, sheets = CASES[name]
    assert_prints_well(run(analysis, settings | {"Length": "brief"}, **sheets), tmp_path)


@pytest.mark.parametrize("layout", slow_but(["bulletin"], LAYOUTS))
@pytest.mark.parametrize(
    "outcomes", [("death", "censored"), pytest.param(("death", "cure", "censored"), marks=slow)]
)
@pytest.mark.slow
def test_a_register_of_four_groups_takes_at_most_five_pages(tmp_path, layout, outcomes):
    result = run(
        "register",
        {"Adjust for": "Age", "Layout": layout},
        Patients=patients(["North", "South", "East", "West"], 800, outcomes),
        Reference="Age,Rate\n0-59,0.003\n60-79,0.02\n80+,0.1",
    )
    assert len(assert_prints_well(result, tmp_path).sheets) <= 5


@pytest.mark.parametrize("name", PAPERS)
def test_a_papers_example_keeps_that_papers_tables(name):
    assert set(captions(parsed(saved(name, "html").decode()))) >= set(PAPERS[name].split())
