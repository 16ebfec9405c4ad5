"""Codes of the International Classification of Diseases, tenth revision, and its chapters."""

import re

Span = tuple[str, str]  # the first and the last code, without the point: C340 to C349

_CODE = r"[A-Z]\d\d(?:\.?\d{1,2})?"
_SPAN = re.compile(rf"(?<![A-Z\d])({_CODE})(?:\s*(?:[-–—~]|TO)\s*\*?({_CODE}))?(?![A-Z\d])")
CHAPTERS = {
    "infectious diseases": "A00-B99",
    "neoplasms": "C00-D49",
    "blood and immune disorders": "D50-D89",
    "endocrine and metabolic diseases": "E00-E90",
    "mental disorders": "F00-F99",
    "nervous system diseases": "G00-G99",
    "eye diseases": "H00-H59",
    "ear diseases": "H60-H95",
    "circulatory diseases": "I00-I99",
    "respiratory diseases": "J00-J99",
    "digestive diseases": "K00-K95",
    "skin diseases": "L00-L99",
    "musculoskeletal diseases": "M00-M99",
    "genitourinary diseases": "N00-N99",
    "pregnancy and childbirth": "O00-O99",
    "perinatal conditions": "P00-P96",
    "congenital anomalies": "Q00-Q99",
    "ill-defined causes": "R00-R99",
    "injury and poisoning": "S00-T98",
    "external causes": "V01-Y98",
    "contact with health services": "Z00-Z99",
    "COVID-19 and other special codes": "U00-U99",
}


def spans_in(text: str) -> list[Span]:
    """Every code or range in a text such as 'C34.9' or 'Stroke (I60-I69, G45)'. A short code
    stands for all that begin with it."""
    return [
        (first.replace(".", "").ljust(5, "0"), (last or first).replace(".", "").ljust(5, "9"))
        for first, last in _SPAN.findall(text.upper())
    ]


def is_list_of_codes(text: str) -> bool:
    spans, rest = spans_in(text), _SPAN.sub("", text.upper())
    return bool(spans) and all(low <= high for low, high in spans) and not rest.strip(" ,;，、*")


def lies_within(spans: list[Span], others: list[Span]) -> bool:
    return bool(spans) and all(
        any(start <= low and high <= end for start, end in others) for low, high in spans
    )
