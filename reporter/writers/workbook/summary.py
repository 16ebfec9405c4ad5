"""The first sheet: the findings in plain words, the headline table and chart, and the contents."""

from collections.abc import Mapping
from typing import NamedTuple

from reporter.document.cautions import main_and_minor
from reporter.document.report import Report
from reporter.document.style import NumberStyle, is_missing
from reporter.document.table import Audience, Column, Kind
from reporter.domain.estimate import limit_names
from reporter.domain.groups import ALL
from reporter.domain.notices import Gravity
from reporter.writers.prose import plain_paragraphs
from reporter.writers.workbook import charts
from reporter.writers.workbook.addresses import Placed, Sheets
from reporter.writers.workbook.chart_data import ChartData
from reporter.writers.workbook.pages import INK, Page
from reporter.writers.workbook.tables import cell_look, decimals_shown, header_look, header_text
from reporter.writers.workbook.tabs import NOTICE_ROW

MOST_ROWS = 24
RECORD = None  # the audience of the sheets that only keep the record of the run
TAB_COLOURS = {Audience.CLINICIAN: "#2E7D6B", Audience.ANALYST: INK, RECORD: "#A6A6A6"}
_FOR_WHOM = {
    Audience.CLINICIAN: "For every reader (green tabs)",
    Audience.ANALYST: "For the analyst (blue tabs)",
    RECORD: "The record of this run (grey tabs)",
    Audience.NOBODY: "Hidden: right-click any tab, and choose Unhide",
}
_FIRST_WIDTH, _WIDTH, _FEWEST_COLUMNS = 27, 17, 6


class Contents(NamedTuple):
    audience: Audience | None
    holds: str


def write_summary(
    page: Page, report: Report, sheets: Sheets, contents: Mapping[str, Contents], data: ChartData
) -> None:
    headline = sheets.placed.get(report.headline)
    columns = headline.table.columns if headline else ()
    shown = [column for column in columns if column.name in report.headline_columns]
    needed = (
        len(_keys_shown(headline)) + sum(2 if c.limits else 1 for c in shown) if headline else 0
    )
    page.set_widths([_FIRST_WIDTH, *[_WIDTH] * (max(needed, _FEWEST_COLUMNS) - 1)])
    page.add_paragraph(report.title, "title")
    byline = [
        str(part) for name in ("Authors", "Institution") if (part := report.settings.get(name))
    ]
    page.add_paragraph(". ".join(byline) or report.question, "aside")
    page.row = NOTICE_ROW + 1
    page.add_heading("What was found")
    for text in plain_paragraphs(report, "findings"):
        page.add_paragraph(text, "lead")
    if headline and shown:
        page.add_heading(headline.table.title)
        _add_headline(page, headline, shown, report.level, sheets)
    _add_cautions(page, report)
    preferred = (sheets.placed.get("lookup"), headline, *sheets.placed.values())
    if charted := next((p for p in preferred if p and charts.has_whole_charts(p)), None):
        charts.add_charts(page, charted, data, sheets.live)
    _add_contents(page, contents)
    page.paginate()


def _add_cautions(page: Page, report: Report) -> None:
    main, minor = main_and_minor(report)
    cautions = [str(told) for told in main if told.gravity < Gravity.REMARK]
    if not cautions:
        return
    if minor:
        cautions.append("Cautions that concern only the analyst's tables are on the sheet Notes.")
    page.add_heading("Cautions")
    for text in cautions:
        page.add_paragraph(text)


def _add_contents(page: Page, contents: Mapping[str, Contents]) -> None:
    page.add_heading("In this workbook")
    for audience, heading in _FOR_WHOM.items():
        entries = {name: one.holds for name, one in contents.items() if one.audience is audience}
        if entries:
            page.set_height(page.row, 21)
            page.add_row([heading], bold=True)
        for name, holds in entries.items():
            if audience is Audience.NOBODY:  # a link to a hidden sheet does nothing
                page.put(page.row, 0, name, "prose")
            else:
                page.link(page.row, 0, name, name)
            page.add_paragraph(holds, column=1)


def _keys_shown(placed: Placed) -> list[Column]:
    """Not the group, where everyone is in one."""
    return [key for key in placed.table.keys if set(placed.values(key.name)) != {ALL}]


def _add_headline(
    page: Page, placed: Placed, shown: list[Column], level: str, sheets: Sheets
) -> None:
    table, top, at = placed.table, page.row, 0
    count = min(len(table.frame), MOST_ROWS)
    for column in (*_keys_shown(placed), *shown):
        values = placed.values(column.name)
        style = page.style(**cell_look(column, values))
        live = sheets.has_formulas(table, column) and column.kind is not Kind.TEXT
        page.write(top, at, header_text(column), page.style("header", **header_look(column)))
        for position, value in enumerate(values[:count]):
            row = top + 1 + position
            if live and not is_missing(value):
                source = placed.reference(position, column.name)
                page.sheet.write_formula(row, at, f"={source}", style, value)
            else:
                page.write(row, at, "no estimate" if is_missing(value) else value, style)
            if not at and isinstance(value, str):
                page.fit_row(row, [(value, _FIRST_WIDTH - 2)])
        at += 1
        if limits := _limits(placed, column, count):
            page.put(top, at, f"Its {level} limits", "header", align="right", indent=1)
            for row, text in enumerate(limits, top + 1):
                page.put(row, at, text, "limits")
            at += 1
    page.fit_row(top, ((header_text(column), _WIDTH / 1.15) for column in shown), 6)
    page.row += count + 1
    if count < len(table.frame):
        first = f"The first {count} of {len(table.frame):,} rows"
        page.add_row([f"{first}; the sheet {placed.sheet} has them all."], "aside")


def _limits(placed: Placed, column: Column, count: int) -> list[str]:
    """In words, for the first rows; empty if none of them has limits."""
    if not column.limits:
        return []
    lower, upper = (placed.values(name)[:count] for name in limit_names(column.name))
    if all(map(is_missing, lower)):
        return []
    unscaled = column.but(scale=1, decimals=decimals_shown(column))
    cell, sign = NumberStyle().cell, "%" if column.kind is Kind.PERCENT else ""

    def in_words(low: float, high: float) -> str:
        if is_missing(low):
            return "" if is_missing(high) else f"{cell(high, unscaled)}{sign} or less"
        if is_missing(high):
            return f"{cell(low, unscaled)}{sign} or more"
        return f"{cell(low, unscaled)} to {cell(high, unscaled)}{sign}"

    return list(map(in_words, lower, upper))
