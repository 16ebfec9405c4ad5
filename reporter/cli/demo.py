"""Every worked example, copied into a folder and run."""

from functools import partial
from pathlib import Path

from reporter.cli import batch, progress
from reporter.cli.outcomes import DONE, Options
from reporter.run import examples, outputs
from reporter.run.jobs import Request

_OPEN_FIRST = "register-3-trial"


def run_examples(folder: Path) -> int:
    """Returns the exit status. The notes on an example's data are left to its own files."""
    names = {folder / f"{name}.xlsx": name for name in examples.example_names()}
    for path, name in names.items():
        if not path.exists():  # it may be the user's by now
            outputs.put_in_place(path, partial(examples.write_example, name))
    outcomes, width = [], max(map(len, names.values()))
    for outcome in batch.outcomes_of(list(names), Options(Request(), None, ("pdf", "xlsx"))):
        name = names[outcome.source]
        if outcome.status == DONE:
            progress.echo(f"{name:<{width}}  {examples.example_title(name)}")
        else:
            outcome.tell()
        outcomes.append(outcome)
    for told in dict.fromkeys(told for outcome in outcomes for told in outcome.of_writing):
        progress.echo(f"\n{told}")
    if done := [outcome for outcome in outcomes if outcome.status == DONE]:
        first = max(done, key=lambda outcome: names[outcome.source] == _OPEN_FIRST)
        report = next(path for path in first.paths if path.suffix != ".xlsx")
        progress.echo(f"\nEach example's input, results workbook and report are in {folder}.")
        progress.echo(f"Open this one first: {report}")
    return batch.status_of(outcomes)
