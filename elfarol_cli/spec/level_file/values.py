"""The numbers in a sheet's column of levels, with a decimal point or a decimal comma."""

import re

from ..numbers import to_real
from ..schema import FileKeys
from .layout import Layout
from .sheet import Row, Sheet, is_numeric, is_whole

_COMMA_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_POINT_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]+)?")


def _has_decimal_comma(cells: list[str]) -> bool:
    """Return whether a column's commas are decimal. 1,250 alone may not be; beside 0,5 it is."""
    if any("." in cell for cell in cells):
        return False
    return any("," in cell and not _COMMA_THOUSANDS.fullmatch(cell) for cell in cells)


def _with_point(cell: str, decimal: str | None) -> str:
    """Return a cell with a decimal point, and without the marks that can only be for thousands."""
    if decimal == "comma":
        if _POINT_THOUSANDS.fullmatch(cell):
            cell = cell.replace(".", "")
        elif "." in cell and is_numeric(cell):
            raise ValueError("has a point, but 'decimal' is comma. Change one of them")
        return cell.replace(",", ".") if is_numeric(cell) else cell
    if decimal == "point" and re.fullmatch(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?", cell):
        return cell.replace(",", "")
    return cell


def _advice_to_skip(layout: Layout, row: Row) -> str:
    """Return how to leave out a faulty row, if it is near either end."""
    rows = layout.rows
    index = rows.index(row)
    near = max(1, min(10, len(rows) // 4))
    if index and index >= len(rows) - near:
        return (
            f" If the levels end above it, add 'rows: {rows[0].number}-{rows[index - 1].number}'."
        )
    if index < min(near, len(rows) - 1):
        return f" If the levels start below it, add 'rows: {rows[index + 1].number}-'."
    return ""


def _doubt_decimal_mark(sheet: Sheet, layout: Layout, cells: list[str], keys: FileKeys) -> None:
    """Doubt points that could be marks for thousands, and commas or spaces that cut a number."""
    with_point = [index for index, cell in enumerate(cells) if "." in cell]
    if with_point and all(_POINT_THOUSANDS.fullmatch(cells[index]) for index in with_point):
        others = [cell for cell in cells if "." not in cell]
        if any(len(cell) >= 3 for cell in others) or (sheet.separator == ";" and not others):
            cell = cells[with_point[0]]
            sheet.doubt(
                layout.rows[with_point[0]].number,
                f"'{cell}' is read with a decimal point, but could mean {cell.replace('.', '')}. "
                "Settle it with 'decimal: point' or 'decimal: comma'.",
            )
    tail = {",": "[0-9]+", " ": "[0-9]{3}"}.get(sheet.separator)
    if not tail or keys.separator or layout.header.cell(layout.column + 1):
        return
    cut = [row for row in layout.rows if row.cell(layout.column + 1)]
    could_be_cut = all(re.fullmatch(tail, row.cell(layout.column + 1)) for row in cut)
    if cut and could_be_cut and all(map(is_whole, cells)):
        both = sheet.separator.join(cut[0].cells[layout.column : layout.column + 2])
        name = "comma" if sheet.separator == "," else "space"
        sheet.doubt(
            cut[0].number,
            f"'{both}' is read as two cells, but could be one number. If it is, write it with a "
            f"decimal point alone. If it is not, add 'separator: {name}'.",
        )


def read_values(sheet: Sheet, layout: Layout, keys: FileKeys) -> list[float]:
    """Return the level in each row. A missing or mistyped one is an error, and is never skipped."""
    cells = [row.cell(layout.column) for row in layout.rows]
    decimal = keys.decimal or ("comma" if _has_decimal_comma(cells) else None)
    values = []
    for row, cell in zip(layout.rows, cells, strict=True):
        try:
            values.append(to_real(_with_point(cell, decimal)))
        except ValueError as error:
            problem = f"'{cell[:60]}' {error}."
            if not cell:
                problem = f"this row has no value in column {layout.column + 1}. Fill it in."
            elif cell.startswith("=") and not sheet.separator:
                problem = f"'{cell[:60]}' has no stored result. Save the file from a spreadsheet."
            elif _COMMA_THOUSANDS.fullmatch(cell) and decimal is None:
                problem += " Or settle it with 'decimal: comma' or 'decimal: point'."
            raise sheet.refusal(row.number, problem + _advice_to_skip(layout, row)) from None
    if keys.decimal is None:
        _doubt_decimal_mark(sheet, layout, cells, keys)
    return values
