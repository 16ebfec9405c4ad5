"""Runs, formulas and fields in Word's own markup."""

import re
from collections.abc import Iterable

from markupsafe import Markup

from reporter.document import text
from reporter.document.table import Table
from reporter.document.text import Face, Numbered, Run, Runs
from reporter.writers.charts.files import printable

_WEIGHTS = {Face.BOLD: "<w:b/>", Face.ITALIC: "<w:i/>"}
_SCRIPTS = {Face.SUBSCRIPT: ("sSub", "sub"), Face.SUPERSCRIPT: ("sSup", "sup")}
_OWN_LINE = {"br", "li", "p", "div", "tr", "h1", "h4"}
_TAB = Markup("<w:r><w:tab/></w:r>")
KEEP = "<w:keepNext/>"  # on a page with the next paragraph
BREAK = text.Tagged("br", (), ())


def joined(parts: Iterable[Markup]) -> Markup:
    return Markup().join(parts)


def paragraph(style: str, content: Markup, properties: str = "") -> Markup:
    return Markup('<w:p><w:pPr><w:pStyle w:val="{}"/>{}</w:pPr>{}</w:p>').format(
        style, Markup(properties), content
    )


def runs(
    parts: Runs, faces: frozenset[Face] = frozenset(), half_points: int | None = None
) -> Markup:
    return joined(_run(part, faces, half_points) for part in parts)


def _run(part: Run, faces: frozenset[Face], half_points: int | None) -> Markup:
    match part:
        case text.Styled(face, inner):
            kept = faces - set(_SCRIPTS) if face in _SCRIPTS else faces
            return runs(inner, kept | {face}, half_points)
        case text.Fraction():
            return Markup("<m:oMath>{}</m:oMath>").format(_math((part,)))
        case Numbered():
            return field(f"REF {_bookmark(part)} \\h", part.label)
        case text.Tagged(tag, _, inner):
            end = Markup("<w:r><w:br/></w:r>" if tag in _OWN_LINE else "")
            return Markup() if tag == "style" else runs(inner, faces, half_points) + end
    look = "".join(markup for face, markup in _WEIGHTS.items() if face in faces)
    if half_points:
        look += f'<w:sz w:val="{half_points}"/>'
    for script in faces.intersection(_SCRIPTS):
        look += f'<w:vertAlign w:val="{script.name.lower()}"/>'
    return Markup('<w:r><w:rPr>{}</w:rPr><w:t xml:space="preserve">{}</w:t></w:r>').format(
        Markup(look), printable(part).replace("\n", " ")
    )


def field(instruction: str, shown: str) -> Markup:
    return Markup('<w:fldSimple w:instr=" {} ">{}</w:fldSimple>').format(
        instruction, runs((shown,))
    )


def _bookmark(shown: Numbered) -> str:
    return "_Ref_" + re.sub(r"\W", "", shown.label)


def caption_label(shown: Numbered, bookmark_id: int) -> Markup:
    """'Table 2' as a field, so that Word renumbers it and its citations."""
    is_table = isinstance(shown.exhibit, Table)
    in_annex = shown.number.startswith("A")
    series = ("Table" if is_table else "Figure") + ("_A" if in_annex else "")
    figures = "ARABIC" if shown.number[-1].isdigit() else "ROMAN"
    number = shown.number.removeprefix("A")
    return Markup(
        '<w:bookmarkStart w:id="{0}" w:name="{1}"/>{2}{3}<w:bookmarkEnd w:id="{0}"/>'
    ).format(
        bookmark_id,
        _bookmark(shown),
        runs((shown.label.removesuffix(number),)),
        field(f"SEQ {series} \\* {figures}", number),
    )


def formula(parts: Runs, number: int | None) -> Markup:
    math = Markup("<m:oMath>{}</m:oMath>").format(_math(parts))
    if number is None:
        return paragraph("Formula", Markup("<m:oMathPara>{}</m:oMathPara>").format(math))
    label = runs(("(",)) + field("SEQ Equation \\* ARABIC", str(number)) + runs((")",))
    return paragraph("Formula", _TAB + math + _TAB + label)


def _math(parts: Runs, italic: bool = False) -> Markup:
    made: list[Markup] = []
    _add_math(made, parts, italic)
    return joined(made)


def _add_math(made: list[Markup], parts: Runs, italic: bool) -> None:
    """A subscript or superscript takes what stands just before it as its base."""
    for part in parts:
        match part:
            case text.Styled(face, inner) if face in _SCRIPTS:
                scripted = Markup("<m:{0}><m:e>{2}</m:e><m:{1}>{3}</m:{1}></m:{0}>")
                base = made.pop() if made else Markup()
                made.append(scripted.format(*_SCRIPTS[face], base, _math(inner, italic)))
            case text.Styled(face, inner):
                _add_math(made, inner, italic or face is Face.ITALIC)
            case text.Fraction(top, bottom):
                fraction = Markup("<m:f><m:num>{}</m:num><m:den>{}</m:den></m:f>")
                made.append(fraction.format(_math(top), _math(bottom)))
            case _:
                made.append(_math_text(text.plain((part,)), italic))


def _math_text(words: str, italic: bool) -> Markup:
    """All but the variables is ordinary text, which the template has already spaced."""
    kind = "" if italic and words.isalpha() else "<m:rPr><m:nor/></m:rPr>"
    run = Markup('<m:r>{}<m:t xml:space="preserve">{}</m:t></m:r>')
    return run.format(Markup(kind), printable(words))
