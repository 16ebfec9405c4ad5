"""Finding a patient list's header and columns when they do not bear our names."""

from collections.abc import Mapping
from dataclasses import dataclass

from reporter.domain.schema import Glimpse, Guess, Sheet
from reporter.reading.cells.raw import Grid, as_text, filled
from reporter.reading.files.inputs import HEAD_ROWS, InputFile
from reporter.reading.tables.headers import match_header
from reporter.reading.tables.shape import find_header

_ROWS_SEARCHED = 30


@dataclass(frozen=True)
class Recognised:
    row: int  # the sheet's row that holds the header
    columns: list[Glimpse]
    guesses: list[Guess]

    @property
    def open(self) -> list[Guess]:
        """What must be asked before the list can be read."""
        return [guess for guess in self.guesses if guess.needed and not guess.sure]

    @property
    def spare(self) -> tuple[str, ...]:
        taken = {guess.header for guess in self.guesses if guess.sure}
        return tuple(c.header for c in self.columns if not c.field and c.header not in taken)


def recognise(
    file: InputFile, name: str, sheet: Sheet, renames: Mapping[str, str]
) -> Recognised | None:
    """None if no row could be a header."""
    if sheet.recognise is None:
        return None
    grid = file.head(name)
    header = find_header(grid, sheet, renames)
    complete = header and not header.match.missing()
    found = []
    for row in [header.row] if header and complete else _rows_of_names(grid):
        match = (
            header.match
            if header and complete
            else match_header(list(grid.cells[row]), sheet, renames)
        )
        ours = {at: field for field, places in match.positions.items() for at in places}
        body = grid.cells[row + 1 : row + HEAD_ROWS]
        columns = [
            Glimpse(text, file.description(text), tuple(body[:, at]), ours.get(at, ""))
            for at, cell in enumerate(grid.cells[row])
            if (text := " ".join(as_text(cell).split()) or ours.get(at, ""))
        ]
        found.append(Recognised(int(grid.rows[row]), columns, sheet.recognise(columns)))

    def doubts(one: Recognised) -> tuple[int, int, int]:
        return len(one.open), sum(not guess.header for guess in one.open), -one.row

    return min(found, key=doubts, default=None)


def _rows_of_names(grid: Grid) -> list[int]:
    """The rows of words that come before the first of figures, and span most of the table."""
    top = grid.cells[:_ROWS_SEARCHED]
    width = int(filled(top).sum(axis=1).max(initial=0))
    found: list[int] = []
    for row, line in enumerate(top):
        texts = [as_text(cell) for cell in line if cell is not None]
        figures = sum(not any(map(str.isalpha, text)) for text in texts)
        if len(texts) < max(2, width / 2):
            continue
        if figures * 5 <= len(texts) and not (found and figures):
            found += [row] if len(set(texts)) > 0.7 * len(texts) else []
        elif found and not texts[0].startswith("#"):  # comments may stand between two headers
            break
    return found
