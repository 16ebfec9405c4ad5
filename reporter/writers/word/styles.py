"""The styles of the Word file. All of its look is here, so an author can change it in Word."""

from reporter.document.layout import Page

SIZE = 10.5
_FONT = "Times New Roman"
_CENTRED = '<w:jc w:val="center"/>'
_KEEP = "<w:keepNext/><w:keepLines/>"


def twips(points: float) -> int:
    return round(points * 20)


def _spacing(before: float, after: float) -> str:
    return f'<w:spacing w:before="{twips(before)}" w:after="{twips(after)}"/>'


def _style(name: str, paragraph: str = "", run: str = "", size: float = 0) -> str:
    """Word knows its own styles by their names, some of which are in lower case."""
    sized = f'<w:sz w:val="{round(size * 2)}"/>' if size else ""
    following = '<w:next w:val="BodyText"/>' if name.startswith("heading") else ""
    return (
        f'<w:style w:type="paragraph" w:styleId="{name.title().replace(" ", "")}">'
        f'<w:name w:val="{name}"/><w:basedOn w:val="Normal"/>{following}<w:qFormat/>'
        f"<w:pPr>{paragraph}</w:pPr><w:rPr>{run}{sized}</w:rPr></w:style>"
    )


def _rule(side: str, eighths: int) -> str:
    return f'<w:{side} w:val="single" w:sz="{eighths}" w:space="0" w:color="000000"/>'


HEAD_RULE = f"<w:tcBorders>{_rule('bottom', 4)}</w:tcBorders>"
TOTAL_RULE = f"<w:tcBorders>{_rule('top', 4)}</w:tcBorders>"
BULLETS = (
    '<w:abstractNum w:abstractNumId="0"><w:lvl w:ilvl="0"><w:numFmt w:val="bullet"/>'
    '<w:pStyle w:val="ListBullet"/><w:lvlText w:val="•"/>'
    '<w:pPr><w:ind w:left="200" w:hanging="200"/></w:pPr></w:lvl></w:abstractNum>'
    '<w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num>'
)
_DEFAULTS = (
    "<w:docDefaults><w:rPrDefault><w:rPr>"
    f'<w:rFonts w:ascii="{_FONT}" w:hAnsi="{_FONT}" w:cs="{_FONT}"/>'
    f'<w:sz w:val="{round(SIZE * 2)}"/><w:lang w:val="en-GB"/></w:rPr></w:rPrDefault>'
    "</w:docDefaults>"
    '<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/>'
    "<w:qFormat/><w:pPr><w:widowControl/></w:pPr></w:style>"
)
_TABLE = (
    '<w:style w:type="table" w:customStyle="1" w:styleId="ReportTable">'
    '<w:name w:val="Report Table"/><w:tblPr><w:jc w:val="center"/>'
    f"<w:tblBorders>{_rule('top', 8)}{_rule('bottom', 8)}</w:tblBorders>"
    '<w:tblCellMar><w:left w:w="40" w:type="dxa"/><w:right w:w="40" w:type="dxa"/></w:tblCellMar>'
    "</w:tblPr></w:style>"
)


def styles(page: Page) -> list[str]:
    cell = int(page.layout.table_size * 2) / 2
    tabs = (
        f'<w:tabs><w:tab w:val="center" w:pos="{twips(page.width / 2)}"/>'
        f'<w:tab w:val="right" w:pos="{twips(page.width)}"/></w:tabs>'
    )
    inset = '<w:ind w:left="480" w:right="480"/>'
    return [
        _DEFAULTS,
        _style("Title", _KEEP + _spacing(0, 6) + _CENTRED, "<w:b/>", 16),
        _style("Subtitle", _spacing(0, 8) + _CENTRED, "<w:i/>"),
        _style("Author", _spacing(0, 3) + _CENTRED),
        _style("Abstract", _spacing(5, 5) + inset, "<w:i/>"),
        _style("heading 1", _KEEP + _spacing(11, 4) + '<w:outlineLvl w:val="0"/>', "<w:b/>", 12),
        _style("heading 2", _KEEP + _spacing(8, 3) + '<w:outlineLvl w:val="1"/>', "<w:b/><w:i/>"),
        _style("Body Text", _spacing(0, 5)),
        _style("Small Text", _spacing(0, 3), size=9),
        _style("List Bullet", '<w:numPr><w:numId w:val="1"/></w:numPr>' + _spacing(0, 3), size=9),
        _style("Formula", tabs + _spacing(2, 6)),
        _style("caption", "<w:keepLines/>" + _spacing(9, 4) + _CENTRED, "<w:b/>", 9),
        _style("Figure", _KEEP + _spacing(8, 0) + _CENTRED),
        _style("Table Head", _KEEP + _spacing(2, 2) + _CENTRED, size=cell),
        _style("Table Text", _spacing(1, 1), size=cell),
        _style("Table Number", _spacing(1, 1) + '<w:jc w:val="right"/>', size=cell),
        _style("Table Section", _KEEP + _spacing(4, 1), "<w:i/>", cell),
        _style("Exhibit Note", _spacing(3, 6), size=8),
        _style("footer", _CENTRED, size=9),
        _TABLE,
    ]
