"""What comes back in the form, as a request."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from werkzeug.datastructures import MultiDict

from reporter import analyses
from reporter.app.form import (
    ANALYSIS,
    BANDS,
    LABELS,
    given_settings,
    names_in,
    recodings,
)
from reporter.domain.questions import SHEET, Question
from reporter.run.inspection import Excerpt, Inspection
from reporter.run.jobs import Request

Form = MultiDict[str, str]


def answers(form: Form, inspection: Inspection | None, before: Request) -> Request:
    """The request with what the user changed or answered. What was left alone stays the
    workbook's, so that a fault in it is still traced to its cell."""
    if inspection is None:
        return before
    shown = given_settings(inspection, before)
    settings = {**before.settings, **_settings_changed(form, shown)}
    for name, more in _recoded(form, inspection):
        settings[name] = f"{settings.get(name, shown.get(name, ''))}; {more}".lstrip("; ")
    moved = _columns_changed(form, inspection.main)
    columns = {**before.columns, **moved}
    for question, answer in _questions_answered(form, inspection, moved):
        if question.of_column:
            columns = {o: t for o, t in columns.items() if t != answer} | {question.name: answer}
        else:
            settings[question.name] = answer
    sheet = str(settings.pop(SHEET, "")) or form.get("sheet", before.sheet or "") or None
    analysis = str(settings.pop(ANALYSIS, "")) or form.get("analysis") or inspection.analysis
    if analysis not in analyses.NAMES:
        return replace(before, settings=settings, columns=columns, sheet=sheet)
    if inspection.analysis and analysis != inspection.analysis:
        columns = {}
    split_by = form.get("split_by", before.split_by) or None
    return replace(
        before,
        analysis=analysis,
        settings=settings,
        columns=columns,
        sheet=sheet,
        split_by=split_by,
    )


def with_exhibits_chosen(form: Form, before: Request) -> Request:
    """Only what was ticked or unticked is named, so that the rest still follows the data."""
    wanted, printed, left_out, included = (
        set(form.getlist(name)) for name in ("print", "printed", "left_out", "included")
    )
    chosen = {
        "Leave out": (left_out | printed) - wanted,
        "Include": wanted - (printed - included),
    }
    named = {name: "; ".join(sorted(ids)) for name, ids in chosen.items()}
    return replace(before, settings={**before.settings, **named})


def meanings_given(form: Form, inspection: Inspection | None) -> dict[tuple[str, str], str]:
    """By question and code. Half an answer is no setting, but is not to be typed twice."""
    return {
        (question.name, code): meaning
        for at, question in _questions(inspection)
        for code, meaning in _meanings(form, at, question).items()
        if meaning
    }


def _settings_changed(form: Form, shown: Mapping[str, str]) -> dict[str, str]:
    typed = {
        name: ", ".join(text.strip() for text in form.getlist(f"set:{name}") if text.strip())
        for name in form.getlist("setting")
    }
    return {n: value for n, value in typed.items() if names_in(value) != names_in(shown.get(n, ""))}


def _recoded(form: Form, inspection: Inspection) -> Iterator[tuple[str, str]]:
    """What to add to Labels or to Bands."""
    for at, one in enumerate(recodings(inspection)):
        names = {code: form.get(f"name:{at}:{n}", "").strip() for n, code in enumerate(one.codes)}
        if any(names.values()):
            pairs = (f"{code} = {name or code}" for code, name in names.items())
            yield LABELS, f"{one.column}: {', '.join(pairs)}"
        if edges := form.get(f"bands:{at}", "").strip():
            yield BANDS, f"{one.column}: {edges}"


def _columns_changed(form: Form, table: Excerpt | None) -> dict[str, str]:
    """An empty header sets our column aside."""
    if table is None:
        return {}
    changed = [
        (header, old, new)
        for at, (header, old) in enumerate(zip(table.headers, table.ours))
        if (new := form.get(f"column:{at}", old)) != old
    ]
    set_aside = {old: "" for _, old, _ in changed if old}
    return set_aside | {new: header for header, _, new in changed if new}


def _questions(inspection: Inspection | None) -> list[tuple[int, Question]]:
    problems = inspection.questions if inspection else ()
    return [(at, problem.question) for at, problem in enumerate(problems) if problem.question]


def _meanings(form: Form, at: int, question: Question) -> dict[str, str]:
    return {
        found.text: form.get(f"other:{at}:{n}", "").strip() or form.get(f"answer:{at}:{n}", "")
        for n, found in enumerate(question.found if question.for_each else ())
    }


def _answer(form: Form, at: int, question: Question) -> str:
    if not question.for_each:
        return form.get(f"answer:{at}", "").strip()
    meanings = _meanings(form, at, question)
    return Question.joined(meanings) if all(meanings.values()) else ""


def _questions_answered(
    form: Form, inspection: Inspection, moved: Mapping[str, str]
) -> Iterator[tuple[Question, str]]:
    """A suggestion was made for the columns as we had guessed them. Once the user has put one of
    those right it is no answer, and is made anew: 1 may mean death in one column and not in
    another."""
    given = [(question, _answer(form, at, question)) for at, question in _questions(inspection)]
    in_use = set(inspection.main.ours if inspection.main else ())
    corrected = {*moved, *(q.name for q, answer in given if q.of_column and answer != q.proposed)}
    for question, answer in given:
        if question.of_column:
            is_stale = question.name in moved
        else:
            is_stale = bool(corrected & in_use) and question.name not in (ANALYSIS, SHEET)
        if answer and not (is_stale and answer == question.proposed):
            yield question, answer
