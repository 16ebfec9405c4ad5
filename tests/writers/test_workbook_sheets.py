"""Which sheets a result workbook has, and what a reader finds on them."""

import html
import io
import re
import zipfile
from dataclasses import replace
from itertools import takewhile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openxml_audit import OpenXmlValidator

from reporter import analyses
from reporter.document.chart import Chart
from reporter.document.formulas import NO_FORMULAS
from reporter.document.table import Audience, Column, Kind, Table
from reporter.domain.notices import Gravity, notice
from reporter.run import examples
from tests.readback.outputs import book, saved
from tests.support import EXAMPLES, slow_but
from tests.writers.workbooks import ONE_OF_EACH, SHARE, TIME, table, written


def opened(tables, **changes):
    return openpyxl.load_workbook(written(tables, **changes), data_only=True)


def in_sight(workbook):
    return [page for page in workbook if page.sheet_state == "visible"]


def shares_by_table(workbook):
    return {
        name.rpartition("_")[2]: (page, [row[1].value for row in page[found.ref][1:]])
        for page in workbook
        for name, found in ((found.name, found) for found in page.tables.values())
    }


@pytest.mark.parametrize("name", slow_but(ONE_OF_EACH, EXAMPLES))
def test_an_example_has_few_tabs_with_the_readers_first_and_no_error_in_sight(name):
    pages = in_sight(book(name))
    assert len(pages) <= 12
    assert [page.title for page in pages[:2]] == ["Summary", "Look-up"]
    colours = [page.sheet_properties.tabColor.rgb for page in pages]
    assert colours == sorted(colours, key=colours.index)
    assert colours[0] == colours[2] != colours[-1]
    assert not [c.coordinate for page in pages for row in page for c in row if c.data_type == "e"]
    with zipfile.ZipFile(io.BytesIO(saved(name, "xlsx"))) as archive:
        parts = [part for part in archive.namelist() if re.fullmatch(r"xl/drawings/\w+.xml", part)]
        drawings = "".join(archive.read(part).decode() for part in parts)
    assert drawings.count("descr=") == drawings.count("<c:chart ") > 0


@settings(max_examples=8, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([1, 3, 45]),
            st.sampled_from(["", "", "Survival", "Notes", "a/b"]),
            st.sampled_from(Audience),
            st.booleans(),
        ),
        min_size=1,
        max_size=25,
    )
)
def test_whatever_the_tables_twelve_sheets_are_in_sight_and_every_table_is_whole(kinds):
    chart = Chart(("share",), "Chart", "Share")
    tables = [
        table(
            "t" + "x" * at,
            [(at + 1) / (100 + row) for row in range(rows)],
            topic=topic,
            audience=audience,
            chart=chart if charted else None,
        )
        for at, (rows, topic, audience, charted) in enumerate(kinds)
    ]
    workbook = opened(tables)
    assert len(in_sight(workbook)) <= 12
    found = shares_by_table(workbook)
    named = {cell.value for cell in workbook["Summary"]["A"]}
    for one in tables:
        page, shares = found[one.id]
        assert shares == pytest.approx(list(one.frame["share"]))
        assert page.title in named


def test_small_tables_share_their_topics_sheet_and_a_long_one_has_its_own():
    workbook = opened(
        [
            table("first", topic="Outlook"),
            table("working", (0.2, 0.1)),
            table("second", (0.5, 0.3), topic="Outlook"),
            table("long", np.linspace(1, 0, 41), topic="Outlook"),
        ]
    )
    assert workbook.sheetnames[:5] == ["Summary", "Outlook", "working", "long", "Notes"]
    texts = [cell.value for cell in workbook["Outlook"]["A"] if isinstance(cell.value, str)]
    assert texts[-4:] == ["Title of first", "Time", "Title of second", "Time"]
    assert (workbook["long"].freeze_panes, workbook["long"].print_title_rows) == ("A5", "$4:$4")


def test_an_empty_or_repeated_table_is_out_of_sight_but_one_that_differs_is_not():
    others = {
        "copy": (0.9, 0.7, 0.4),
        "nearly": (0.9, 0.7, 0.41),
        "blank": (np.nan, np.nan),
        "none": (),
    }
    tables = [table("first"), *(table(name, shares) for name, shares in others.items())]
    states = {name: page.sheet_state for name, (page, _) in shares_by_table(opened(tables)).items()}
    assert [states[name] for name in others] == ["hidden", "visible", "hidden", "hidden"]


def plotted(workbook):
    """The first chart's points."""
    x, y = list(workbook["Chart data"].iter_cols(min_row=2, values_only=True))[:2]
    return [pair for pair in zip(x, y) if pair[0] is not None]


def test_a_curve_starts_at_its_origin_and_may_go_in_steps():
    chart = Chart(("share",), "Survival", "Alive", origin=1.0)
    assert plotted(opened([table("a", chart=chart)])) == [(0, 1), (1, 0.9), (2, 0.7), (3, 0.4)]
    stepped = opened([table("a", (0.9, 0.7), chart=replace(chart, steps=True))])
    assert plotted(stepped) == [(0, 1), (1, 1), (1, 0.9), (2, 0.9), (2, 0.7)]


def test_a_live_cell_with_no_value_is_plotted_as_not_available_and_never_as_zero():
    one = table("a", (0.9, 0.7, np.nan), chart=Chart(("share",), "Survival", "Alive"))
    live = replace(NO_FORMULAS, columns={("a", "share"): [None] * 3})
    file = written([one], formulas=live, inputs=())
    assert plotted(openpyxl.load_workbook(file, data_only=True))[2] == (3, "#N/A")
    assert plotted(openpyxl.load_workbook(file))[2][1] == "=IF(ISNUMBER('a'!B7),'a'!B7,NA())"
    with zipfile.ZipFile(file) as archive:
        heights = re.search(r"<c:yVal>.*?</c:yVal>", archive.read("xl/charts/chart1.xml").decode())
    assert re.findall(r"<c:v>(.*?)</c:v>", heights[0]) == ["0.9", "0.7"]


def test_survivors_are_drawn_on_an_axis_that_ends_at_the_radix():
    alive = Column("share", "Alive")
    one = table("a", (1000, 940, 700), chart=Chart(("share",), "Survival", "Alive"))
    (chart,) = opened([one.but(columns=(alive,))])["Summary"]._charts
    assert (chart.y_axis.scaling.min, chart.y_axis.scaling.max) == (0, 1000)


def test_the_chart_of_a_wide_long_table_is_inside_the_print_area():
    one = table("a", np.linspace(1, 0, 60), chart=Chart(("share",), "Survival", "Alive"))
    more = [SHARE.but(name=f"c{at}", label=f"Another share, {at}") for at in range(30)]
    frame = one.frame.assign(**{column.name: 0.5 for column in more})
    page = opened([one.but(frame=frame, columns=(SHARE, *more))])["a"]
    _, _, right, bottom = openpyxl.utils.range_boundaries(page.print_area.rpartition("!")[2])
    corner = page._charts[0].anchor.to
    assert corner.row < bottom
    assert corner.col < right


def test_the_chart_of_a_long_narrow_table_is_beside_its_first_rows():
    one = table("a", np.linspace(1, 0, 60), chart=Chart(("share",), "Survival", "Alive"))
    corner = opened([one])["a"]._charts[0].anchor._from
    assert (corner.row, corner.col) == (4, 3)


def test_outcomes_that_would_crowd_a_chart_have_one_each():
    keys = (Column("group", "Group", Kind.TEXT), Column("cause", "Cause", Kind.TEXT), TIME)
    every = {"group": ["1", "2", "3", "4"], "cause": ["cure", "death"], "time": [1.0, 2.0]}
    frame = pd.MultiIndex.from_product(every.values(), names=every).to_frame(index=False)
    frame["share"] = np.where(frame["cause"] == "cure", 0.5, 0.1)
    one = Table("a", "A", frame, keys, (SHARE,), "a", "Topic", chart=Chart(("share",), "Left", "%"))
    page = opened([one, table("below", topic="Topic")])["Topic"]
    titles = [chart.title.tx.rich.p[0].r[0].t for chart in page._charts]
    assert titles == ["Left: cure", "Left: death"]
    for chart, share in zip(page._charts, (0.5, 0.1)):
        assert [line.tx.v for line in chart.series] == [f"Group {n}" for n in every["group"]]
        assert {float(at.v) for line in chart.series for at in line.yVal.numRef.numCache.pt} == {
            share
        }
    below = next(cell.row for cell in page["A"] if cell.value == "Title of below")
    assert page._charts[1].anchor.to.row < below - 1


@pytest.mark.parametrize(("groups", "on_summary"), [(12, 1), (13, 0)])
def test_the_summary_has_no_chart_that_leaves_groups_out(groups, on_summary):
    one = table("a", chart=Chart(("share",), "Survival", "Alive"))
    frame = pd.concat([one.frame.assign(group=f"Area {n}") for n in range(groups)])
    keys = (Column("group", "Group", Kind.TEXT), TIME)
    workbook = opened([one.but(frame=frame.reset_index(drop=True), keys=keys)])
    assert (len(workbook["Summary"]._charts), len(workbook["a"]._charts)) == (on_summary, 1)


def test_a_table_whose_topic_names_another_sheet_takes_its_own_name():
    long = table("Outlook", np.linspace(1, 0, 41), topic="Outlook")
    assert opened([long, table("small", topic="Outlook")]).sheetnames[1:3] == ["Outlook", "small"]


def test_the_summary_gives_a_limit_that_has_no_partner():
    one = table("a").but(columns=(SHARE.but(limits=True),))
    frame = one.frame.assign(share_lower=[0.8, 0.6, np.nan], share_upper=[0.95, np.nan, np.nan])
    rows = [row for row in opened([one.but(frame=frame)])["Summary"].values if row[0] in (1, 2, 3)]
    assert [row[2] or "" for row in rows] == ["80.0 to 95.0%", "60.0% or more", ""]


@pytest.mark.parametrize("name", slow_but(ONE_OF_EACH, EXAMPLES))
def test_the_summary_says_what_the_report_says(name):
    def letters(text):
        return re.sub(r"\W", "", text)

    page = book(name)["Summary"]
    first = next(cell.row for cell in page["A"] if cell.value == "What was found")
    found = list(takewhile(lambda cell: not cell.font.b, page["A"][first:]))
    printed = re.sub(r"<style.*?</style>|<[^>]+>", "", saved(name, "html").decode(), flags=re.S)
    printed = re.sub(r" \((Tables?|Fig)[^)]*\)", "", html.unescape(printed))
    assert found
    for cell in found:
        assert letters(cell.value) in letters(printed)


def test_the_summary_gives_the_gravest_caution_first_and_leaves_those_on_working_tables_to_notes():
    warnings = [
        notice(Gravity.REMARK, "A remark."),
        notice(Gravity.CAUTION, "A caution."),
        *(
            notice(Gravity.CAUTION, wording, bears_on=("b", "a figure"))
            for wording in ("One.", "Two.")
        ),
        notice(Gravity.DOUBT, "A doubt.", bears_on=("b",)),
    ]
    workbook = opened([table("a"), table("b", (0.2, 0.1))], warnings=warnings)
    first, notes = ([cell.value for cell in workbook[name]["A"]] for name in ("Summary", "Notes"))
    cautions = first[first.index("Cautions") + 1 : first.index("In this workbook")]
    assert [text[:10] for text in cautions] == ["A doubt.", "A caution.", "Cautions t"]
    assert set(map(str, warnings)) <= set(notes)


def test_the_authors_text_is_kept_as_text():
    text = [("Introduction", "=1+1"), ("Discussion", "First line.\nSecond line.")]
    page = openpyxl.load_workbook(written([table("a")], author_text=text))["Report"]
    assert list(page.values) == [("Section", "Text"), *text]
    assert page["B2"].data_type == "s"


def audit(path):
    return [str(error) for error in OpenXmlValidator().validate(path).errors]


@pytest.mark.parametrize("name", slow_but(["survival-2-stages"], EXAMPLES))
def test_openxml_audit_finds_nothing_in_a_result(name, tmp_path):
    (tmp_path / "out.xlsx").write_bytes(saved(name, "xlsx"))
    assert audit(tmp_path / "out.xlsx") == []


@pytest.mark.parametrize("analysis", slow_but(["register"], analyses.NAMES))
def test_openxml_audit_finds_nothing_in_a_template(analysis, tmp_path):
    examples.write_blank(analysis, tmp_path / "blank.xlsx")
    assert audit(tmp_path / "blank.xlsx") == []
