"""The commands and their options."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reporter.cli import progress
from reporter.domain.notices import InputError, refusal
from reporter.domain.version import PRODUCT, VERSION
from reporter.run.cores import warm_up_printing

if TYPE_CHECKING:
    from reporter.cli.outcomes import Options

OWN_PROCESS = object()  # the command was typed, and not called from within another program

app = typer.Typer(
    help=(
        "Survival and life tables from a list of patients or a table of counts: a workbook for "
        "clinicians, and a report laid out like a journal paper.\n\nStart with: reporter app"
    ),
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

# An argument is explained in its command's own words, since Typer would print its Python type.
Inputs = Annotated[list[Path], typer.Argument(metavar="FILE", hidden=True)]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="DIR", help="Where to write; beside the input if not given."
    ),
]
Formats = Annotated[
    str,
    typer.Option(
        "--format",
        metavar="LIST",
        help="Any of xlsx, pdf, docx (Word), html, figures (SVG and PNG), csv and json, with "
        "commas between.",
    ),
]
Sets = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help='A setting, in place of the workbook\'s: "Group by=Sex". May be repeated.',
    ),
]
Analysis = Annotated[
    str | None,
    typer.Option(
        "--analysis", metavar="NAME", help="The analysis, if the file's columns do not show it."
    ),
]
Sheet = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="The sheet that holds the data.")
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="OURS=THEIRS",
        help='Your name for one of our columns: "Time=OS_MONTHS". May be repeated.',
    ),
]
SplitBy = Annotated[
    str | None,
    typer.Option(
        "--split-by", metavar="COLUMN", help="Separate results for each label of this column."
    ),
]


@contextmanager
def _reporting_problems() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(2) from None


def _pairs(texts: list[str] | None, option: str, form: str) -> list[tuple[str, str]]:
    for text in texts or []:
        if "=" not in text:
            raise refusal(
                '{option} "{text}" has no equals sign. Write it as {option} "{form}".',
                option=option,
                text=text,
                form=form,
            )
    pairs = (text.split("=", 1) for text in texts or [])
    return [(name.strip(), value.strip()) for name, value in pairs]


def _renames(texts: list[str] | None) -> dict[str, str]:
    renames: dict[str, str] = {}
    for ours, theirs in _pairs(texts, "--column", "OURS=THEIRS"):
        if renames.setdefault(ours, theirs) != theirs:
            raise refusal(
                '--column gives {ours} as both "{first}" and "{second}". Keep one of the two.',
                ours=ours,
                first=renames[ours],
                second=theirs,
            )
    return renames


def _options(
    output: Path | None,
    formats: str | None,
    sets: Sets = None,
    analysis: Analysis = None,
    sheet: Sheet = None,
    columns: Columns = None,
    split_by: SplitBy = None,
) -> "Options":
    from reporter.cli.outcomes import Options
    from reporter.run.jobs import Request
    from reporter.run.outputs import FORMATS

    kinds = [] if formats is None else [kind.strip().lower() for kind in formats.split(",")]
    if not set(kinds) <= set(FORMATS):
        raise refusal(
            '--format "{formats}" is not known. Choose from {known}, with commas between.',
            formats=formats,
            known=", ".join(FORMATS),
        )
    settings = dict(_pairs(sets, "--set", "NAME=VALUE"))
    request = Request(analysis, settings, sheet, _renames(columns), split_by)
    return Options(request, output, tuple(dict.fromkeys(kinds)))


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"{PRODUCT} {VERSION}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


@app.command("app")
def open_page(
    port: Annotated[
        int,
        typer.Option(
            "--port",
            min=0,
            max=65535,
            metavar="N",
            help="The port in the page's address; any free one if not given.",
            show_default=False,
        ),
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the address, and do not open it.")
    ] = False,
    shortcut: Annotated[
        bool, typer.Option("--shortcut", help="Put a launcher on the desktop, to double-click.")
    ] = False,
) -> None:
    """Do it all on a page in your browser. Nothing leaves this computer."""
    with _reporting_problems():
        if shortcut:
            from reporter.app.shortcut import write_shortcut

            path = write_shortcut(["--port", str(port)] if port else [])
            typer.echo(f"Wrote {path}\nDouble-click it to open the page.")
        else:
            from reporter.app.server import serve

            serve(port, not no_browser, typer.echo)


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", hidden=True)] = Path("demo"),
) -> None:
    """Run every worked example. They go in the folder DIR, or else in one called demo."""
    with _reporting_problems(), progress.shown():
        from reporter.cli.demo import run_examples

        raise typer.Exit(run_examples(folder))


@app.command("list")
def list_analyses() -> None:
    """Show the analyses, and the question that each answers."""
    from reporter import analyses

    for name in analyses.NAMES:
        typer.echo(f"{name:<12}{analyses.declaration(name).question}")


@app.command()
def new(
    analysis: Annotated[str, typer.Argument(metavar="ANALYSIS", hidden=True)],
    file: Annotated[Path | None, typer.Argument(metavar="FILE", hidden=True)] = None,
    example: Annotated[
        bool, typer.Option("--example", help="Fill it with a worked example.")
    ] = False,
) -> None:
    """Make a template to fill in.

    ANALYSIS is one of those that `reporter list` shows. The template is called FILE, or else
    ANALYSIS.xlsx, and never overwrites a file.
    """
    from reporter import analyses
    from reporter.run import examples, outputs

    with _reporting_problems():
        name = analysis.lower()
        if name not in analyses.NAMES:
            raise refusal(
                '"{analysis}" is not an analysis. Choose from: {known}.',
                analysis=analysis,
                known=", ".join(analyses.NAMES),
            )
        path = outputs.new_workbook_path(file or Path(name))
        if example:
            main = examples.example_names(name)[0]
            outputs.put_in_place(path, partial(examples.write_example, main))
        else:
            outputs.put_in_place(path, partial(examples.write_blank, name))
    advice = "Run" if example else "Fill it in, save it, and run"
    typer.echo(f'Wrote {path}\n{advice}: reporter run "{path}"')


@app.command()
def check(
    inputs: Inputs,
    output: Output = None,
    sets: Sets = None,
    analysis: Analysis = None,
    sheet: Sheet = None,
    columns: Columns = None,
) -> None:
    """Say how a file is read, and list its problems.

    It takes the same files as `reporter run`, and makes no results.
    """
    with _reporting_problems(), progress.shown():
        from reporter.cli import batch

        options = _options(output, None, sets, analysis, sheet, columns)
        raise typer.Exit(batch.run_all(inputs, options))


@app.command()
def run(
    context: typer.Context,
    inputs: Inputs,
    output: Output = None,
    formats: Formats = "xlsx,pdf",
    sets: Sets = None,
    analysis: Analysis = None,
    sheet: Sheet = None,
    columns: Columns = None,
    split_by: SplitBy = None,
) -> None:
    """Make the results workbook and the report.

    Each FILE is a filled template, a list or table in Excel, CSV, Stata, SPSS, SAS or Parquet, or a
    folder of workbooks. It is never changed. If a file leaves a question open, you are shown what
    to add to the command.
    """
    one_report = len(inputs) == 1 and inputs[0].is_file() and not split_by
    if context.obj is OWN_PROCESS and one_report and "pdf" in formats.lower():
        warm_up_printing()
    with _reporting_problems(), progress.shown():
        from reporter.cli import batch

        options = _options(output, formats, sets, analysis, sheet, columns, split_by)
        raise typer.Exit(batch.run_all(inputs, options))


@app.command()
def tabulate(
    file: Annotated[Path, typer.Argument(metavar="FILE", hidden=True)],
    to: Annotated[
        str,
        typer.Option(
            "--to", metavar="ANALYSIS", help="Any that `reporter list` shows, but register."
        ),
    ],
    output: Output = None,
    sets: Sets = None,
    sheet: Sheet = None,
    columns: Columns = None,
) -> None:
    """Turn a list of patients into a table of counts.

    FILE is the list. The counts go in another analysis's template, which holds no patient's row.
    """
    with _reporting_problems(), progress.shown():
        from reporter.cli import outcomes

        options = _options(output, None, sets, "register", sheet, columns)
        outcome = outcomes.tabulate_one(file, to.lower(), options)
    outcome.tell()
    raise typer.Exit(outcome.status)


@app.command()
def watch(
    path: Annotated[Path, typer.Argument(metavar="FILE", hidden=True)],
    output: Output = None,
    formats: Formats = "xlsx,pdf",
    sets: Sets = None,
    analysis: Analysis = None,
    sheet: Sheet = None,
    columns: Columns = None,
    split_by: SplitBy = None,
) -> None:
    """Run again whenever a workbook is saved.

    FILE is the workbook, or a folder of them. Stop with Ctrl+C.
    """
    from reporter.cli import watching

    with _reporting_problems():
        watching.watch(path, _options(output, formats, sets, analysis, sheet, columns, split_by))
