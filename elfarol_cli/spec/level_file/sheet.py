"""A file as rows of cells: what the readers of text and of workbooks both give."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import InputError
from ..numbers import is_number
from ..schema import FileKeys, row_spans

MAX_LEVELS = 200_000
MAX_ROWS = MAX_LEVELS + 1000  # leaves room for titles and headers, before those are told apart
_HEADER_ROWS = 400  # a header is looked for so far from the top, and above the first wanted row
_MAX_DOUBTS = 5


class Row(NamedTuple):
    """A row that is not empty."""

    number: int  # from 1, as an editor or a spreadsheet counts
    cells: list[str]
    after_gap: bool = False  # whether an empty row comes just before it
    starts_quoted: bool = False

    def cell(self, column: int) -> str:
        """Return one cell, which is empty if the row ends before it."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass
class Sheet:
    """The rows of a file, and the doubts that have come up while reading them."""

    name: str  # for messages
    rows: list[Row] = field(default_factory=list)
    separator: str = ""  # empty for a workbook, and for text with one cell a row
    doubts: list[str] = field(default_factory=list)
    formulas: dict[tuple[int, int], str] = field(default_factory=dict)  # by row number and column

    def refusal(self, row: int, problem: str) -> InputError:
        """Return the error for a fault in the row with this number."""
        return InputError(f"{self.name}:{row}: {problem}")

    def doubt(self, row: int, problem: str) -> None:
        """Note that the row with this number could be read in another way."""
        if len(self.doubts) < _MAX_DOUBTS:
            self.doubts.append(f"{self.name}:{row}: {problem}")


def too_many_rows(name: str) -> InputError:
    """Return the error for a file with more levels than the limit."""
    return InputError(
        f"{name}: its rows pass the limit of {MAX_LEVELS:,}. "
        "Use a sample of them, or choose some with 'rows'."
    )


def wanted_rows(rows: Iterable[Row], name: str, keys: FileKeys) -> Iterator[Row]:
    """Yield the rows that the keys ask for, and those that could be their header, to a limit."""
    spans = row_spans(keys.rows or "1-")
    first = min(span.start for span in spans)
    last = max(span[-1] for span in spans)
    count = 0
    for row in rows:
        if row.number > last:
            return
        could_be_header = row.number < first and min(row.number, first - row.number) < _HEADER_ROWS
        if could_be_header or any(row.number in span for span in spans):
            count += 1
            yield row
        if count > MAX_ROWS:
            raise too_many_rows(name)


def is_numeric(cell: str) -> bool:
    """Return whether a cell is a number, with a decimal point or a decimal comma."""
    return is_number(cell.replace(",", ".", 1))


def counts_up(cells: Sequence[str]) -> bool:
    """Return whether at least three cells count up by one from 0 or 1, as row numbers do."""
    if len(cells) < 3 or cells[0] not in ("0", "1"):
        return False
    return all(cell == str(number) for number, cell in enumerate(cells, int(cells[0])))


def is_whole(cell: str) -> bool:
    """Return whether a cell is written as a whole number."""
    return bool(re.fullmatch("[-+\u2212]?[0-9]+", cell))
