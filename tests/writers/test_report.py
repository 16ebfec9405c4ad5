import json
import re
from decimal import ROUND_HALF_UP, Decimal

import pdfplumber
import pytest

import reporter
from reporter.writers.typeset import browser, press
from tests.awkward import CASES, HOSTILE
from tests.readback.outputs import PRINTED_DAILY, parsed, saved, words_of
from tests.readback.paper import Paper
from tests.support import (
    TEMPLATES,
    command,
    program,
    run,
    slow_but,
    summary_text,
)

HILL = TEMPLATES / "survival-1-hill.xlsx"


def text_of(path):
    return Paper(path.read_bytes()).text


def paper_of(name):
    return Paper(saved(name, "pdf"))


# Example → a table of the JSON, and the columns that stand together in a printed row, with their
# scale and decimals.
PRINTED = {
    "survival-2-stages": (
        "life_table",
        [
            ("at_risk", 1, 1),
            ("deaths", 1, 0),
            ("hazard", 1, 3),
            ("survival", 100, 1),
            ("survival_lower", 100, 1),
        ],
    ),
    "decrement-2-cohorts": ("comparison", [("rate_ratio", 1, 2), ("rate_ratio_lower", 1, 2)]),
    "period-1-districts": (
        "life_table",
        [("l", 1, 0), ("d", 1, 0), ("p", 1, 5), ("q", 1, 5), ("e", 1, 2)],
    ),
    "followup-1-hu": (
        "life_table",
        [("m", 1, 5), ("q", 1, 5), ("l", 1, 0), ("d", 1, 0), ("L", 1, 0), ("T", 1, 0), ("e", 1, 2)],
    ),
    "trend-4-excess": (
        "excess",
        [("force", 100, 1), ("reference_force", 100, 2), ("excess", 100, 1)],
    ),
    "generation-1-daw": ("models", [("deviance", 1, 3), ("df", 1, 0)]),
    "register-2-net-survival": (
        "net_survival",
        [("expected", 100, 1), ("ederer2", 100, 1), ("ederer2_lower", 100, 1)],
    ),
}


@pytest.mark.parametrize("name", slow_but(PRINTED_DAILY, PRINTED))
def test_the_printed_numbers_are_the_jsons_at_the_shown_precision(name):
    table, columns = PRINTED[name]
    rows = json.loads(saved(name, "json"))["tables"][table]
    printed = re.sub(r"[,(]", "", paper_of(name).text).replace("·", ".")
    printed = re.sub(r"(?<!\d)\.(?=\d)", "0.", printed)
    rows = [row for row in rows if table != "net_survival" or row["time"] in (1, 3, 5, 10)]
    assert rows
    for row in rows:
        figures = (
            Decimal(f"{row[column] * scale:.12f}").quantize(
                Decimal(1).scaleb(-places), ROUND_HALF_UP
            )
            for column, scale, places in columns
        )
        assert " ".join(map(str, figures)) in printed


@pytest.mark.parametrize(
    ("deaths", "ratio", "chance"),
    [(160, "1.65", False), (40, "0.39", False), (104, "1.04", True), (96, "0.96", True)],
)
def test_the_wording_follows_the_ratio_and_its_limits(deaths, ratio, chance):
    """The rates are deaths over 1,000 years less half of them: 160/920 against 100/950 is 1.65."""
    result = run(
        "decrement", Durations=f"Group,From,Active,Deaths\nA,0,1000,100\nB,0,1000,{deaths}"
    )
    assert f"group B is {ratio} times that in group A" in summary_text(result)
    assert ("may be chance" in summary_text(result)) == chance


@pytest.mark.parametrize(
    ("deaths", "words"), [(5, "longer than"), (40, "shorter than"), (20, "the same as")]
)
def test_life_expectancy_is_called_longer_only_when_it_is(deaths, words):
    result = run(
        "period",
        Population=f"Age,Population,Deaths\n60-79,1000,{deaths}\n80+,500,50",
        Reference="Age,Rate\n60-79,0.02\n80+,0.1",
    )
    assert words in summary_text(result)


@pytest.mark.slow
def test_each_layout_has_its_papers_marks():
    assert re.search(r"TABLE I .*0 ·94 ·06 1,000 60", paper_of("survival-1-hill").text)
    assert "= (4)/(8)" in paper_of("followup-1-hu").text
    assert any(sheet.width > sheet.height for sheet in paper_of("followup-1-hu").sheets)
    iversen = paper_of("decrement-1-iversen")
    at = next(at for at, sheet in enumerate(iversen.sheets) if " 644 " in sheet.text)
    with iversen.opened() as pdf:
        top = {
            word["text"]: word["top"]
            for word in reversed(pdf.pages[at].extract_words(x_tolerance=1))
        }
    assert top["644"] == pytest.approx(
        (top["341"] + top["341"] - (top["019"] - top["341"])) / 2, abs=1
    )


def test_users_text_is_escaped_everywhere(tmp_path):
    analysis, settings, sheets = CASES["survival-hostile"]
    result = run(analysis, settings, **sheets)
    html = result.save(tmp_path / "out.html").read_text(encoding="utf-8")
    assert "<b>" not in html
    assert html.count("</style>") == 1
    assert "&lt;b&gt;bold&lt;/b&gt;</text>" in html
    printed = text_of(result.save(tmp_path / "out.pdf"))
    assert all(label in printed for label in [*HOSTILE, "{{7*7}}"])


def test_a_logo_css_and_a_template_of_ones_own(tmp_path):
    (tmp_path / "analyses").mkdir()
    (tmp_path / "custom.css").write_text(
        "h1::after { content: ' (draft)' } html { font-size: 13pt; line-height: 17pt }"
    )
    (tmp_path / "body.html").write_text('<p>For the board.</p>{% include "default/body.html" %}')
    (tmp_path / "logo.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="40"><text '
        'y="20">OurLogo</text></svg>'
    )
    result = reporter.run(
        HILL,
        settings={
            "Template folder": tmp_path,
            "Logo": tmp_path / "logo.svg",
            "Paper size": "Letter",
        },
    )
    printed = text_of(result.save(tmp_path / "out.pdf"))
    assert all(
        words in printed
        for words in ("(DRAFT)", "For the board.", "OurLogo", "Material and methods")
    )
    with pdfplumber.open(tmp_path / "out.pdf") as pdf:
        assert pdf.pages[0].width == 612


def test_a_template_needs_only_the_macros_that_it_changes(tmp_path):
    (tmp_path / "analyses").mkdir()
    (tmp_path / "macros.html").write_text("{% macro rounding(r) %}We rounded.{% endmacro %}")
    (tmp_path / "analyses" / "survival.html").write_text(
        "{% macro annex(r) %}<p>Ask us.</p>{% endmacro %}"
    )
    result = reporter.run(HILL, settings={"Template folder": tmp_path})
    text = words_of(parsed(result.save(tmp_path / "out.html").read_text(encoding="utf-8")))
    assert all(words in text for words in ("We rounded.", "Ask us.", "Of 100 patients"))
    assert "Greenwood" not in text


@pytest.mark.parametrize(
    "fault", ["{% if %}", "{{ nothing.here }}", "{{ r.report.__class__.__mro__ }}"]
)
def test_a_templates_error_names_its_file_and_line(tmp_path, fault):
    (tmp_path / "body.html").write_text(f"<p>One</p>\n<p>{fault}</p>")
    with pytest.raises(reporter.InputError, match=r"body\.html, line 2"):
        reporter.run(HILL, settings={"Template folder": tmp_path}).save(tmp_path / "out.pdf")
    assert not (tmp_path / "out.pdf").exists()


def test_rendering_reads_only_the_template_folder(tmp_path):
    (tmp_path / "own").mkdir()
    for path, word in (
        (tmp_path / "outside.css", "outside"),
        (tmp_path / "own" / "inside.css", "inside"),
    ):
        path.write_text(
            f".kicker::{'after' if word == 'inside' else 'before'} {{ content: ' {word} ' }}"
        )
    (tmp_path / "own" / "body.html").write_text("<p>Text.</p>")
    (tmp_path / "own" / "document.html").write_text(
        '<style>@import "../outside.css"; @import "inside.css";</style><p class="kicker">x</p>'
    )
    result = reporter.run(HILL, settings={"Template folder": tmp_path / "own"})
    printed = text_of(result.save(tmp_path / "out.pdf"))
    assert ("inside" in printed, "outside" in printed) == (True, False)
    assert any("only files in the template folder" in warning for warning in result.warnings)


def test_a_letter_that_no_font_has_is_named(tmp_path):
    result = reporter.run(HILL, settings={"Title": "Survival \U00010e60\U0001e4d0"})
    result.save(tmp_path / "out.pdf")
    assert any(
        "No installed font" in warning and "Install" in warning for warning in result.warnings
    )


@pytest.mark.slow
def test_without_weasyprint_a_browser_prints(tmp_path, monkeypatch):
    program("chromium", "chromium-browser", "google-chrome", "msedge")
    monkeypatch.setattr(press, "_load_weasyprint", lambda: None)
    result = reporter.run(TEMPLATES / "followup-1-hu.xlsx")
    assert "497,365" in text_of(result.save(tmp_path / "out.pdf"))
    assert any("printed with" in warning for warning in result.warnings)
    with pdfplumber.open(tmp_path / "out.pdf") as pdf:
        assert {page.width > page.height for page in pdf.pages} == {True, False}


@pytest.mark.slow
def test_a_browser_keeps_a_tables_labels_whole(tmp_path, monkeypatch):
    program("chromium", "chromium-browser", "google-chrome", "msedge")
    monkeypatch.setattr(press, "_load_weasyprint", lambda: None)
    printed = reporter.run(TEMPLATES / "decrement-2-cohorts.xlsx").save(tmp_path / "out.pdf")
    with pdfplumber.open(printed) as pdf:
        lines = [line for page in pdf.pages for line in page.extract_text().splitlines()]
    assert any(line.startswith("Relapse Cure") for line in lines)


@pytest.mark.parametrize(
    ("system", "line"),
    [("Windows", "winget install"), ("Darwin", "brew install pango"), ("Linux", "pango")],
)
def test_with_neither_the_workbook_and_html_are_written(tmp_path, monkeypatch, system, line):
    monkeypatch.setattr(press, "_load_weasyprint", lambda: None)
    monkeypatch.setattr(browser.platform, "system", lambda: system)
    for places in ("_COMMANDS", "_ON_WINDOWS", "_ON_MACOS"):
        monkeypatch.setattr(browser, places, ())
    done = command("run", HILL, "-o", tmp_path)
    assert done.exit_code == 0
    assert line in done.output
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "survival-1-hill-report.html",
        "survival-1-hill-results.xlsx",
    ]
