"""A table as Word's own, with the same heads and cells as in print."""

from markupsafe import Markup

from reporter.document.text import Face, Paragraph, Runs, Styled
from reporter.writers.charts.files import printable
from reporter.writers.prose.markup import sections_of
from reporter.writers.typeset.columns import Head, PrintedColumn
from reporter.writers.typeset.measures import LEVEL_INDENT
from reporter.writers.typeset.tables import Cell, FittedTable, Line
from reporter.writers.word import markup
from reporter.writers.word.markup import BREAK, KEEP, joined, paragraph
from reporter.writers.word.styles import HEAD_RULE, TOTAL_RULE, twips

_MOST_ROWS_KEPT_TOGETHER, _LAST_ROWS_KEPT_TOGETHER = 25, 8
_MARGIN = 2  # of a cell, in points
_MERGES, _MERGED, _MIDDLE = (
    '<w:vMerge w:val="restart"/>',
    "<w:vMerge/>",
    '<w:vAlign w:val="center"/>',
)


def table_markup(table: FittedTable) -> Markup:
    """With its notes."""
    grid = joined(Markup('<w:gridCol w:w="{}"/>').format(twips(width)) for width in table.widths)
    return Markup(
        '<w:tbl><w:tblPr><w:tblStyle w:val="ReportTable"/><w:tblW w:w="{}" w:type="dxa"/>'
        '<w:jc w:val="center"/><w:tblLayout w:type="fixed"/><w:tblCaption w:val="{}"/></w:tblPr>'
        "<w:tblGrid>{}</w:tblGrid>{}{}</w:tbl>{}"
    ).format(
        twips(table.width),
        printable(table.title),
        grid,
        _heads(table),
        _body(table),
        _notes(table),
    )


def _notes(table: FittedTable) -> Markup:
    """One paragraph, even if it is empty: it sets the table off from what follows."""
    lines = [(*_letter(letter), f" {note}" if letter else note) for letter, note in table.notes]
    parts = tuple(part for line in lines for part in (BREAK, *line))[1:]
    inset = twips(max(table.room - table.width, 0) / 2)
    look = f'<w:ind w:left="{inset}" w:right="{inset}"/>'
    return paragraph("ExhibitNote", markup.runs(parts), look)


def _row(cells: list[Markup], is_head: bool = False) -> Markup:
    repeats = Markup("<w:tblHeader/>" if is_head else "")
    return Markup("<w:tr><w:trPr><w:cantSplit/>{}</w:trPr>{}</w:tr>").format(repeats, joined(cells))


def _cell(table: FittedTable, first: int, span: int, content: Markup, look: str = "") -> Markup:
    spanned = f'<w:gridSpan w:val="{span}"/>' if span > 1 else ""
    return Markup('<w:tc><w:tcPr><w:tcW w:w="{}" w:type="dxa"/>{}</w:tcPr>{}</w:tc>').format(
        twips(sum(table.widths[first : first + span])), Markup(spanned + look), content
    )


def _letter(letter: str) -> Runs:
    return (Styled(Face.SUPERSCRIPT, (Styled(Face.ITALIC, (letter,)),)),) if letter else ()


def _sized(table: FittedTable, parts: Runs) -> Markup:
    """A table that had to be set smaller says so run by run; any other follows its styles."""
    size = int(table.size * 2) if table.size < table.page.layout.table_size else None
    return markup.runs(parts, half_points=size)


def _heads(table: FittedTable) -> Markup:
    rows = []
    for level, heads in enumerate(table.heads):
        starting = {head.first: head for head in heads}
        cells = []
        for at, column in enumerate(table.columns):
            if head := starting.get(at):
                left = '<w:jc w:val="left"/>' if column.is_text and not head.is_spanner else ""
                content = paragraph("TableHead", _sized(table, _head_runs(head, column)), left)
                look = (_MERGES if head.rows > 1 else "") + HEAD_RULE + _MIDDLE
                cells.append(_cell(table, at, head.span, content, look))
            elif len(column.path) <= level:
                empty = paragraph("TableHead", Markup())
                cells.append(_cell(table, at, 1, empty, _MERGED + HEAD_RULE))
        rows.append(_row(cells, is_head=True))
    if table.columns[0].number:
        numbers = ((c.number, BREAK, c.how) if c.how else (c.number,) for c in table.columns)
        contents = (paragraph("TableHead", _sized(table, parts)) for parts in numbers)
        cells = [_cell(table, at, 1, content, HEAD_RULE) for at, content in enumerate(contents)]
        rows.append(_row(cells, is_head=True))
    return joined(rows)


def _head_runs(head: Head, column: PrintedColumn) -> Runs:
    if head.is_spanner:
        return (head.text,)
    parts: Runs = (head.text, *_letter(column.head_letter))
    if column.unit:
        parts += (BREAK, f"({column.unit})")
    if column.symbol and head.text:
        parts += (BREAK,)
    (section,) = sections_of(f"<p>{column.symbol}</p>", [])
    return (*parts, *(run for b in section.blocks if isinstance(b, Paragraph) for run in b.runs))


def _body(table: FittedTable) -> Markup:
    lines = [line for line in table.lines() if line.kind != "gap"]
    covered = [0] * len(table.columns)  # rows still to come of a cell merged from above
    rows = []
    for at, line in enumerate(lines):
        stays = (
            len(lines) <= _MOST_ROWS_KEPT_TOGETHER or len(lines) - at <= _LAST_ROWS_KEPT_TOGETHER
        )
        if line.kind == "section":
            content = paragraph("TableSection", _sized(table, (line.cells[0].text,)))
            rows.append(_row([_cell(table, 0, len(table.columns), content)]))
        else:
            rows.append(_row(_cells(table, line, covered, KEEP if stays else "")))
    return joined(rows)


def _cells(table: FittedTable, line: Line, covered: list[int], keep: str) -> list[Markup]:
    own, cells = iter(line.cells), []
    for at in range(len(table.columns)):
        if covered[at]:
            covered[at] -= 1
            cells.append(_cell(table, at, 1, paragraph("TableNumber", Markup(), keep), _MERGED))
            continue
        cell = next(own)
        covered[at] = cell.rows - 1
        look = _MERGES + _MIDDLE if cell.rows > 1 else TOTAL_RULE if line.kind == "total" else ""
        cells.append(_cell(table, at, 1, _content(table, at, cell, keep), look))
    return cells


def _content(table: FittedTable, at: int, cell: Cell, keep: str) -> Markup:
    column = table.columns[at]
    words = f"}}\u00a0{cell.text}" if cell.rows > 1 else cell.text
    parts = _sized(table, (words, *_letter(cell.letter)))
    if "level" in cell.classes.split():
        return paragraph("TableText", parts, f'{keep}<w:ind w:left="{twips(LEVEL_INDENT)}"/>')
    if column.is_text:
        return paragraph("TableText", parts, keep)
    if column.is_stub and (column.column.shown_as or cell.text in column.foot):
        return paragraph("TableText", parts, f'{keep}<w:jc w:val="center"/>')
    indent = max(table.indents[at] - _MARGIN - 2 - 3 * len(cell.letter), 0)
    return paragraph("TableNumber", parts, f'{keep}<w:ind w:right="{twips(indent)}"/>')
