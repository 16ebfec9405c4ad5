"""The tables and figures that a report could print, for its author to choose from."""

from dataclasses import dataclass

from reporter.document.table import Table
from reporter.document.text import Numbered
from reporter.run.draft import Draft


@dataclass(frozen=True)
class Offered:
    id: str
    title: str
    is_table: bool
    label: str  # "Table 2"; empty if it is not printed
    is_left_out: bool  # by the setting of that name
    is_included: bool


def contents_of(draft: Draft) -> list[Offered]:
    """Those that are printed come first, in the report's order."""
    from reporter.writers.typeset.planning import fitting_manuscript

    report = draft.finished(["html"])
    blocks = (block for section in fitting_manuscript(report).sections for block in section.blocks)
    labels = {block.exhibit.id: block.label for block in blocks if isinstance(block, Numbered)}
    return [
        Offered(
            name,
            report.exhibits[name].title,
            isinstance(report.exhibits[name], Table),
            labels.get(name, ""),
            name in report.look.left_out,
            name in report.look.included,
        )
        for name in dict.fromkeys([*labels, *report.exhibits])
    ]
