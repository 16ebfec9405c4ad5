"""What the codes under Outcome mean. Plain words are read, and any other is asked about."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from reporter.analyses.common.exits import CURE, DEATH
from reporter.analyses.decrement import RESERVED_NAMES
from reporter.analyses.register.declaration import CENSORED, EVENT, OUTCOME_CODES
from reporter.domain.notices import Message, message
from reporter.domain.questions import Found, Question
from reporter.methods.arrays import Indices
from reporter.methods.event_times import MOST_OUTCOMES
from reporter.reading.cells.labels import natural_order, same_code
from reporter.reading.cells.names import nearest, normal
from reporter.reading.cells.numbers import is_no_value
from reporter.reading.cells.units import without_unit
from reporter.reading.patients.lists import Batch, PatientList
from reporter.reading.study import Study
from reporter.reading.tables.block import Fault

DIED = 1  # its place among the outcomes; 0 is censoring
UNKNOWN, BLANK = -1, -2
_USUAL = (CENSORED, DEATH, CURE)
_OTHERS = "others"  # in Outcome codes, every code that is not named
_LOST = ("lost", "lost to follow-up", "LTFU", "失访")
_PLAIN = {
    normal(word): meaning
    for meaning, words in {
        DEATH: "death, died, dead, deceased, expired, event, 死亡, 已死亡, 去世",
        CURE: "cure, cured, 治愈",
        CENSORED: "censored, censor, alive, living, still alive, survived, "
        "no event, 删失, 存活, 生存",
    }.items()
    for word in words.split(", ")
} | dict.fromkeys(map(normal, _LOST), CENSORED)
_NUMBERED = re.compile(r"^\d+ ?[:=.-] ?(?=\D)")  # 1:DECEASED
_SAYS_DEAD = re.compile(r"\b(dead|deaths?|died|deceased)\b|other causes?|死", re.I)
_SAYS_ALIVE = re.compile(r"alive|living|lost|censor|withdrawn|emigr|moved|transferred", re.I)
_YES, _NO = ("1", "yes", "y", "true", "是"), ("0", "no", "n", "false", "否")
_HEADERS = {
    r"(is|has|patient)?(died|dead|deceased|death)(event|flag|yn|yesno|01)?"
    r"|(os)?event|(是否)?死亡": (
        DIED,
        0,
    ),
    r"(is|still)?(alive|living|survived)|(是否)?存活": (0, DIED),
}
_MOST_CODES = 40


@dataclass
class Outcomes:
    names: list[str]
    of_code: dict[str, int] = field(default_factory=dict)  # as the user has said
    of_flag: dict[str, int] = field(default_factory=dict)  # 0 and 1 under a header such as Died
    of_others: int = UNKNOWN  # "others = death"
    death_has_a_code: bool = False
    seen: Counter[str] = field(default_factory=Counter)

    def index(self, text: str) -> int:
        code = same_code(text)
        if code in self.of_code:
            return self.of_code[code]
        if not text or is_no_value(text):
            return BLANK
        if word := _PLAIN.get(normal(_NUMBERED.sub("", text))):
            return self.names.index(word)
        return self.of_flag.get(code, self.of_others)

    def event(self, exits: Mapping[int, int]) -> str:
        """Death, unless nothing means it and the user has named other exits: then the first."""
        if self.death_has_a_code or exits.get(DIED):
            return DEATH
        own = (name for at, name in enumerate(self.names) if at >= len(_USUAL) and exits.get(at))
        return next(own, DEATH)


def speaks_of_death(text: str) -> bool:
    return bool(_SAYS_DEAD.search(text))


def read_outcomes(study: Study, patients: PatientList, all_causes: bool) -> Outcomes:
    """With `all_causes`, for rates of all causes, every kind of death is a death."""
    event = study.settings[EVENT]
    outcomes = Outcomes(list(_USUAL))
    if event and all_causes and _SAYS_DEAD.search(event):
        why = "is one kind of death, and Reference has the rates of all. Use one of the two."
        study.settings.refuse(EVENT, why)
    if event and _PLAIN.get(normal(event)) is None:
        outcomes.names.append(event)
    said: list[tuple[str, str, Callable[[Message], None]]] = []
    if data := study.sheets.get("Outcomes"):
        for row, code, text in zip(data.frame.index, data.frame["Code"], data.frame["Meaning"]):
            here = data.frame.index.to_series() == row
            said.append((code, text, partial(data.refuse, here, "Meaning")))
    for code, text in (study.settings[OUTCOME_CODES] or {}).items():
        said.append((code, text, partial(_refuse_setting, study, text)))
    for code, text, refuse in said:
        meaning = _meaning(outcomes.names, text)
        if all_causes and meaning not in outcomes.names and _SAYS_DEAD.search(f"{code} {text}"):
            wording = (
                '"{exit}" was counted as death, since Reference has the rates of all causes. To '
                "see the causes apart, run without Reference."
            )
            study.log.warn(wording, exit=meaning)
            meaning = DEATH
        elif all_causes and meaning == CENSORED and _SAYS_DEAD.search(code):
            wording = (
                '"{code}" is censored, but Reference has the rates of all causes, so net survival '
                "is too high and the SMR too low. Give every death the meaning death."
            )
            study.log.doubt(wording, settled_by=OUTCOME_CODES, code=code)
        if meaning not in outcomes.names:
            _check_new_exit(outcomes.names, meaning, refuse)
            outcomes.names.append(meaning)
        outcomes.of_code[same_code(code)] = outcomes.names.index(meaning)
    outcomes.death_has_a_code = DIED in outcomes.of_code.values()
    outcomes.of_others = outcomes.of_code.get(_OTHERS, UNKNOWN)
    outcomes.of_code = {same_code(n): at for at, n in enumerate(outcomes.names)} | outcomes.of_code
    if "Outcome" in patients.fields and not said:
        outcomes.of_flag = _flags(patients.head.headers["Outcome"], event, outcomes)
    if event and not speaks_of_death(event):
        _ask_for_its_column(study, patients, event)
    return outcomes


def _ask_for_its_column(study: Study, patients: PatientList, event: str) -> None:
    """A column that was taken for Outcome since it is called Died tells of no other event."""
    taken = [g.header for g in patients.recognised.guesses if g.field == "Outcome" and g.sure]
    if taken and re.search("dea[dt]|died|deceased|alive|vital|死|存", taken[0], re.I):
        spare = patients.recognised.spare
        like = [name for name in spare if len(name) > 2 and normal(event).startswith(normal(name))]
        study.log.ask(
            patients.name,
            None,
            Question("Outcome", (*spare, *taken), next(iter(like), ""), of_column=True),
            'Which column is Outcome? Event is {event}, but "{header}" seems to tell of death.',
            event=event,
            header=taken[0],
        )


def _refuse_setting(study: Study, meaning: str, why: Message) -> None:
    study.settings.refuse(OUTCOME_CODES, 'has "{meaning}", which {rest}', meaning=meaning, rest=why)


def _meaning(names: list[str], text: str) -> str:
    if own := next((name for name in names if normal(name) == normal(text)), None):
        return own
    if normal(text) == "withdrawn":
        return CENSORED
    if normal(text) in map(normal, _LOST):  # as a meaning, it names an exit that competes
        return text
    return _PLAIN.get(normal(text), text)


def _check_new_exit(names: list[str], meaning: str, refuse: Callable[[Message], None]) -> None:
    if close := nearest(meaning, names[: len(_USUAL)], cutoff=0.78):
        refuse(
            message('would be an exit of its own. If you mean "{close}", write that.', close=close)
        )
    elif normal(meaning) in map(normal, RESERVED_NAMES) or len(names) >= MOST_OUTCOMES:
        refuse(message("cannot be the name of one more exit. Choose another, or use fewer."))


def _flags(header: str, event: str | None, outcomes: Outcomes) -> dict[str, int]:
    name = without_unit(header)
    found = [pair for pattern, pair in _HEADERS.items() if re.fullmatch(pattern, name)]
    if event and normal(event) == normal(header):
        found = [(outcomes.index(event), 0)]
    return {code: at for pair in found for codes, at in zip((_YES, _NO), pair) for code in codes}


def outcomes_of(batch: Batch, outcomes: Outcomes, patients: PatientList) -> Indices:
    """BLANK or UNKNOWN where there is none. Adds the faults of unknown codes to the batch."""
    if (coded := batch.labels.get("Outcome")) is None:
        return np.full(len(batch.kept), BLANK)
    found = [outcomes.index(text) for text in coded.distinct]
    counts = np.bincount(coded.codes[batch.kept], minlength=len(found)).tolist()
    for text, rows, at in zip(coded.distinct, counts, found):
        if rows and at != BLANK and len(outcomes.seen) <= _MOST_CODES + (text in outcomes.seen):
            outcomes.seen[text] += rows
    outcome: Indices = coded.spread(found, np.intp)
    if UNKNOWN in found:
        lead = "What does each code under Outcome mean?"
        why = "is not a word that we know."
        if len(outcomes.seen) > _MOST_CODES:
            lead = "Is this the right column for Outcome? If not, which is?"
            why = (
                "is one of very many codes. If the column is right, give the commonest in Outcome "
                "codes and the rest as others: 0 = censored; others = death."
            )
        # Beside a 2, even a 1 under Died may not mean a death.
        tolerated = 0 if outcomes.of_flag else 0.5
        ask = partial(_question, outcomes, patients)
        batch.faults.append(
            Fault(outcome == UNKNOWN, "Outcome", why, "unknown outcome", True, ask, tolerated, lead)
        )
    return outcome


def _question(outcomes: Outcomes, patients: PatientList, _: list[Found]) -> Question:
    if len(outcomes.seen) > _MOST_CODES:
        return Question("Outcome", patients.recognised.spare, of_column=True)
    codes = sorted(outcomes.seen, key=natural_order)
    usual: dict[str, str] = {}
    if not re.search("cens|aliv", header := patients.head.headers["Outcome"], re.I):
        usual = {"0": CENSORED}
        of_death = not re.search("relaps|recur|progress|[pdre]fs", header, re.I)
        if of_death and list(map(same_code, codes)) in (["0", "1"], ["1", "2"]):
            usual = dict(zip(map(same_code, codes), (CENSORED, DEATH)))

    def suggestion(code: str) -> str:
        if (at := outcomes.index(code)) >= 0 and same_code(code) not in outcomes.of_flag:
            return outcomes.names[at]
        dead, alive = bool(_SAYS_DEAD.search(code)), bool(_SAYS_ALIVE.search(code))
        if dead != alive:
            return DEATH if dead else CENSORED
        return usual.get(same_code(code), "")

    found = tuple(Found(code, outcomes.seen[code], suggestion(code)) for code in codes)
    return Question(OUTCOME_CODES.name, (DEATH, CENSORED, CURE), found=found, for_each=True)
