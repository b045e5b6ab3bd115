"""Reading one sheet of an .xlsx workbook into rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from ...errors import InputError, listed, suggestion
from ...progress import ProgressBar
from ..schema import FileKeys
from .sheet import MAX_ROWS, Row, Sheet, too_many_rows, wanted_rows

_ZIP_MARK = b"PK\x03\x04"
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"  # also that of a workbook with a password
_MAX_UNPACKED_BYTES = 128 << 20
_SAVE_AS = "Save it as .xlsx, with no password, or as CSV."


def is_workbook(data: bytes) -> bool:
    """Return whether a file's bytes are a spreadsheet's own format, and not text."""
    return data.startswith((_ZIP_MARK, _OLD_EXCEL_MARK))


def _most_rows(data: bytes, name: str) -> int:
    """Return the most filled rows that any sheet has, without the slow work of parsing them."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name}: unpacked, this workbook passes the limit of {_MAX_UNPACKED_BYTES >> 20} "
                "MB. Copy the levels into a file of their own."
            )
        sheets = [each for each in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]*", each)]
        return max((archive.read(sheet).count(b"</c></row>") for sheet in sheets), default=0)


def _open(data: bytes, formulas: bool) -> Any:
    """Return the workbook, with either its formulas or their stored results as values."""
    import openpyxl

    workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas)
    return closing(workbook)


def _values_by_row(worksheet: Any) -> Iterator[tuple[Any, ...]]:
    """Yield every row from the first. Some programs state a wrong size, so that is not believed."""
    worksheet.reset_dimensions()
    yield from worksheet.iter_rows(values_only=True)


def _choose_sheet(workbook: Any, name: str, wanted: str | None) -> str:
    """Return the title of the sheet that is asked for, or of the only one that is not empty."""
    titles = [worksheet.title for worksheet in workbook.worksheets]
    if wanted is None:
        filled = [
            title
            for title in titles
            if any(value is not None for row in _values_by_row(workbook[title]) for value in row)
        ]
        if len(filled) > 1:
            raise InputError(
                f"{name}: it has several sheets ({listed(filled)}). Name one with 'sheet'."
            )
        return str((filled or titles)[0])
    for title in titles:
        if title.casefold() == wanted.strip().casefold():
            return str(title)
    if wanted.isdecimal() and 1 <= int(wanted) <= len(titles):
        return str(titles[int(wanted) - 1])
    raise InputError(f"{name}: there is no sheet '{wanted}'. {suggestion(wanted, titles)}")


def _rows(worksheet: Any) -> Iterator[Row]:
    """Yield the rows that are not empty, with every value as text."""
    after_gap = False
    with ProgressBar(worksheet.max_row or MAX_ROWS, "rows", delay=1.0) as bar:
        for number, values in enumerate(_values_by_row(worksheet), 1):
            cells = ["" if value is None else _cell_text(value) for value in values]
            if any(cells):
                yield Row(number, cells, after_gap)
            after_gap = not any(cells)
            bar.advance()


def _cell_text(value: Any) -> str:
    """Return a cell as text. A formula that fills an array keeps its own text in `text`."""
    return str(getattr(value, "text", value)).strip()


def _fill_in_results(rows: list[Row], results: Iterator[Row]) -> None:
    """Replace formulas by their stored results. One that has none stays, and is then no number."""
    by_number = {row.number: row for row in rows}
    for result in results:
        if row := by_number.get(result.number):
            row.cells[:] = [result.cell(column) or cell for column, cell in enumerate(row.cells)]


def _read_sheet(data: bytes, name: str, keys: FileKeys) -> Sheet:
    most_rows = _most_rows(data, name)
    with _open(data, formulas=True) as workbook:
        stated_rows = {worksheet.title: worksheet.max_row for worksheet in workbook.worksheets}
        title = _choose_sheet(workbook, name, keys.sheet)
        if keys.rows is None and min(most_rows, stated_rows[title] or most_rows) > MAX_ROWS:
            raise too_many_rows(name)
        if len(workbook.worksheets) > 1:
            name = f"{name}[{title}]"
        rows = list(wanted_rows(_rows(workbook[title]), name, keys))
    formulas = {
        (row.number, column): cell
        for row in rows
        for column, cell in enumerate(row.cells)
        if cell.startswith("=")
    }
    if formulas:
        with _open(data, formulas=False) as workbook:
            _fill_in_results(rows, wanted_rows(_rows(workbook[title]), name, keys))
    return Sheet(name, rows, formulas=formulas)


def workbook_sheet(data: bytes, name: str, keys: FileKeys) -> Sheet:
    """Return the rows of the workbook's sheet that the keys ask for."""
    if keys.separator is not None:
        raise InputError(f"{name}: this is a workbook, which has no separator. Remove 'separator'.")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it leaves out
            return _read_sheet(data, name, keys)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged archive can fail in any of its parsers
        reason = str(error)[:100] or type(error).__name__
        raise InputError(f"{name}: cannot read this as a workbook ({reason}). {_SAVE_AS}") from None
