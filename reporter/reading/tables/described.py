"""Headers that describe a column of a life table, as statistical offices write them."""

import re
from functools import lru_cache

from reporter.domain.synonyms import AGE
from reporter.reading.cells.raw import plain

_BETWEEN = r"( (between|within|from|in|at|before|to) .*| [a-z])?"  # or the letter of a footnote
_WORDS = {
    AGE: r"((single|five|ten).year |infant |exact |attained |start(ing)? |vollendetes )?"
    r"(ages?|alter|âge|edad|età|idades?( exatas)?|leeftijd|年龄别|年齢|연령)"
    r"( ?(groups?|grp|name|label|start|from|lower|x|band|at (time of )?death|in years|of deceased"
    r"|years|gruppen?|階級))*",
    "Year": r"time( period)?|ref date|jahr|année|año|anno",
    "Deaths": r"dths?|all causes?|death counts?|deaths (number|n)|sterbefälle|gestorbene|décès"
    r"|defunciones|decessi|óbitos|死亡人口数?|사망자수",
    "Population": r"(estimated |resident |mean |average |total )+population|meanpop"
    r"|population (estimates?|size|at risk)|bevölkerung|población|popolazione|população"
    r"|exposure to risk|年?[平均中]+人口数?",
    "Rate": rf"(age.specific |central |crude )*(death|mortality) ?rates?{_BETWEEN}"
    r"|(crude|age.specific) rate|rate|asdr|haz(ard)?|死亡率",
    "Probability": rf"(probability of (dying|death)|death probability|probdeath){_BETWEEN}"
    r"|sterbewahrscheinlichkeit",
    "Survivors": rf"(number (of )?)?(survivors|surviving|lives|(people )?(left )?alive){_BETWEEN}"
    r"|生存数",
    "Table person-years": r"pylived|(number of )?person.years lived( between .*)?",
    "Life expectancy": rf"(life expectancy|expectation of life|lifexp){_BETWEEN}|平均余命",
}
_SYMBOLS = {
    "m": "Rate",
    "M": "Rate",
    "q": "Probability",
    "Q": "Probability",
    "l": "Survivors",
    "L": "Table person-years",
    "e": "Life expectancy",
    "E": "Life expectancy",
    "a": "ax",
}
_SYMBOL = re.compile(r"(?<![^\W\d])n?([A-Za-z])(?:_?x| ?\( ?[xX](?: ?, ?[nN])? ?\))(?!\w)")
_OF_ERROR = re.compile(
    r"\bm\.e\.|margin|error|\bs\.?e\b|lower|upper|limit|\bci\b|variance|standardi[sz]ed|adjusted"
    r"|healthy|\blog|\bln\b"
)
_PER = re.compile(
    r"(?i)[(\[]?(?:(?:per|/|\bx|×|\*) ?(1[, .]?000(?:[, .]?000)?|10[, .]?000|100[, .]?000)(?!\d)"
    r"( ?(population|persons|people|person.years))?|(‰|per mille|por mil\b))[)\]]?"
    r"|^(10{3,5}) ?[*×]? ?(?=n?[qm])"
)


def out_of(text: str) -> float | None:
    """The 1,000 of "per 1,000", of "‰" or of "1000qx"."""
    found = _PER.search(plain(text))
    return float(re.sub(r"\D", "", found[1] or found[5] or "1000")) if found else None


@lru_cache(maxsize=4096)
def described(header: str) -> str:
    """Our name for the column, if any. A symbol such as (qx) outranks the words beside it."""
    text = _PER.sub(" ", plain(header))
    words = " ".join(re.sub(r"[(\[].*?[)\]]|[_.,:]", " ", text).lower().split())
    if re.fullmatch(_WORDS[AGE], words) and not re.search(r"month|week|day|\(n\)", text.lower()):
        return AGE
    if _OF_ERROR.search(text.lower().replace("_", " ")):
        return ""
    symbols = _SYMBOL.findall(text)
    is_explained = len(words.split()) > 2 or "(" in text or "[" in text or out_of(header)
    if symbols:
        name = _SYMBOLS.get(symbols[0], "") if len(symbols) == 1 and is_explained else ""
    elif re.search(r"[(\[](?!in years|years|[a-z][)\]])", text):
        return ""  # a unit, or a part of the whole
    else:
        name = next((name for name, known in _WORDS.items() if re.fullmatch(known, words)), "")
    return name if name in ("Rate", "Probability") or not out_of(header) else ""
