"""From an input to its reports: read, analyse, split, and hide small counts."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from reporter import analyses
from reporter.analyses.common.results import Results
from reporter.document.formulas import INPUT
from reporter.document.report import Findings, Look, Report
from reporter.document.table import Column, Kind, Table
from reporter.domain.naming import Naming
from reporter.domain.notices import InputError, Log, Notice, refusal
from reporter.domain.schema import Holds
from reporter.domain.version import FORMAT_VERSION
from reporter.reading.files.inputs import InputFile, open_input
from reporter.reading.settings import common
from reporter.reading.study import Request, Study, read_study
from reporter.reading.tables.data import Data
from reporter.run import parts
from reporter.run.draft import Draft
from reporter.run.editing import edited
from reporter.run.hiding import hide_counts

Source = Path | Mapping[str, Any]
_NOTHING_TO_SHOW = (
    "Every group is smaller than Hide counts below, so nothing can be shown. Use wider groups."
)


@contextmanager
def opened(source: Source, request: Request) -> Iterator[Study]:
    """The input, read. An InputError from within is given the cells for the problems workbook."""
    log = Log()
    encoding = common.given(request.entries(), common.ENCODING)
    book = open_input(source, log, encoding)
    study = None
    try:
        study = read_study(book, request, analyses.DECLARATIONS, log)
        yield study
    except InputError as error:
        error._evidence = _evidence(book, study, error)
        error._confidential = bool(study and study.patients)
        raise
    finally:
        book.close()


def _evidence(book: InputFile, study: Study | None, error: InputError) -> dict[str, Any]:
    blamed = {problem.sheet for problem in error.problems if problem.cell}
    found = {
        name: grid.evidence()
        for name, grid in book.grids.items()
        if name in blamed and name not in book.private
    }
    if study and study.patients and study.patients.evidence:
        found[study.patients.name] = study.patients.evidence
    return found


def drafts(source: Source, request: Request) -> list[Draft]:
    """One report, or one for each part of a split."""
    with opened(source, request) as study:
        return drafts_of(study, request)


def drafts_of(study: Study, request: Request) -> list[Draft]:
    look = _look(study)
    if study.settings[common.RATE_DECIMALS]:
        study.log.warn(
            "The setting Rate decimals rounds the rates before they are used, which changes "
            "the results. Leave it blank unless you are checking a calculation done by hand."
        )
    read_warnings = study.log.warnings
    results = _analyse(study)
    look = edited(look, study, results)
    made: list[Draft | None]
    if request.split_by:
        labels = parts.labels(study)
        made = [_part(study, label, labels, look, read_warnings) for label in labels]
    else:
        made = [_draft(study, results, look, read_warnings)]
    if not any(made):
        raise refusal(_NOTHING_TO_SHOW)
    return [replace(draft, understood=tuple(study.log.understood)) for draft in made if draft]


def _analyse(study: Study) -> Results[Findings]:
    results = analyses.load(study.declaration.name).analyse(study)
    study.log.stop_if_problems()
    return results


def _part(
    study: Study, label: str, labels: list[str], look: Look, warnings: list[Notice]
) -> Draft | None:
    """None for a part that is too small to be shown."""
    for with_everyone in (True, False):
        try:
            part = parts.one_part(study, label, labels, with_everyone, warnings)
            kept = part.log.warnings
            results = _analyse(part)
            break
        except InputError:
            if not with_everyone:
                raise
    own = [
        results.sizes[group] for group in parts.groups_of(study, label) if group in results.sizes
    ]
    if own and max(own) < (study.settings[common.HIDE_BELOW] or 0):
        return None
    return _draft(part, results, look, kept)


def _draft(
    study: Study, results: Results[Findings], look: Look, read_warnings: list[Notice]
) -> Draft:
    below = study.settings[common.HIDE_BELOW]
    if small := [group for group, size in results.sizes.items() if size < (below or 0)]:
        if len(small) == len(results.sizes):
            raise refusal(_NOTHING_TO_SHOW)
        study = parts.without_groups(study, small, read_warnings)
        study.log.warn(
            "Groups of fewer than {below} people are hidden, and count in no total: {groups}.",
            below=below,
            groups=small,
        )
        results = _analyse(study)
    title = study.settings[common.TITLE] or results.title
    report = Report(
        analysis=study.declaration.name,
        question=results.question or study.declaration.question,
        title=f"{title}: {study.part.label}" if study.part else title,
        tables={table.id: table for table in results.tables},
        headline=results.headline,
        headline_columns=results.headline_columns,
        settings=study.settings.in_effect() | {common.ANALYSIS.name: study.declaration.name},
        settings_given=_settings_to_keep(study),
        confidence=study.settings[common.CONFIDENCE],
        warnings=study.log.warnings,
        inputs=() if study.patients else [_input_table(data) for data in study.sheets.values()],
        source=study.source,
        checksum=study.checksum,
        look=look,
        author_text=study.author_text,
        naming=Naming(tuple((study.patients or study.main).group_by), study.group_labels()),
        part=study.part.label if study.part else "",
    )
    return hide_counts(Draft(report, results), below, study) if below else Draft(report, results)


def _look(study: Study) -> Look:
    settings = study.settings
    logo, folder = settings.path(common.LOGO), settings.path(common.TEMPLATE_FOLDER)
    if logo and not (logo.is_file() and logo.suffix.lower() in (".png", ".jpg", ".jpeg", ".svg")):
        settings.refuse(
            common.LOGO, "is not a PNG, JPEG or SVG file. Give its path, relative to this workbook."
        )
    if folder and not folder.is_dir():
        settings.refuse(
            common.TEMPLATE_FOLDER, "is not a folder. Give its path, relative to this workbook."
        )
    return Look(settings[common.LAYOUT], settings[common.PAPER_SIZE], logo, folder)


def _settings_to_keep(study: Study) -> dict[str, object]:
    """Those with which the cleaned sheets give the same tables again, on any computer."""
    declared = study.settings.declared
    kept = {
        name: value
        for name, value in study.settings.as_given().items()
        if not declared[name].names_a_file
        and name not in (common.KEEP_ROWS.name, common.ENCODING.name)
    }
    kept |= {common.ANALYSIS.name: study.declaration.name, common.FORMAT.name: FORMAT_VERSION}
    if not study.patients and study.main.group_by:
        kept[common.GROUP_BY.name] = ", ".join(study.main.group_by)
    return {name: kept[name] for name in declared if name in kept}


def _input_table(data: Data) -> Table:
    """A sheet as it was understood: our names, plain numbers, and only what was used."""
    labels = [name for name in data.group_by if name not in data.fields]
    order = {declared: at for at, declared in enumerate(data.sheet.fields)}
    columns = [Column(f"label: {name}", name, Kind.TEXT) for name in labels]
    for name, declared in sorted(data.fields.items(), key=lambda item: order[item[1]]):
        text = declared.holds in (Holds.LABEL, Holds.AGE, Holds.PERIOD)
        kind = Kind.TEXT if text else Kind.COUNT if declared.holds.is_count else Kind.PLAIN
        columns.append(Column(name, name, kind, meaning=declared.help))
    frame = data.frame.assign(
        row=data.frame.index, **{f"label: {name}": data.labels[name] for name in labels}
    )
    return Table(
        INPUT + data.sheet.name,
        data.sheet.name,
        frame.reset_index(drop=True),
        (),
        tuple(columns),
        sheet=data.sheet.name,
    )
