"""The column of a sheet that names each row's group."""

import unicodedata
from collections import Counter

from ...errors import listed
from ...formatting import plural
from ..fields import squeezed
from .layout import Layout, find_column
from .sheet import Sheet

_MAX_GROUPS = 1000
_MISSING = ("", "NA", "NaN", "nan", "#N/A", "NULL")  # as R, pandas and spreadsheets write it


def _without_spelling(name: str) -> str:
    """Return a name without what may differ between two people who mean the same."""
    plain = unicodedata.normalize("NFKC", name).rstrip(".")
    return squeezed(plain) if plain[:1].isalpha() else plain


def read_groups(sheet: Sheet, layout: Layout, given: str) -> tuple[str, ...]:
    """Return the group of each row of levels. A row without one is an error."""
    column, _ = find_column(sheet, layout.header, layout.rows, "group", given)
    names = tuple(row.cell(column) for row in layout.rows)
    first_rows: dict[str, int] = {}
    for name, row in zip(names, layout.rows, strict=True):
        first_rows.setdefault(name, row.number)

    spellings: dict[str, str] = {}
    for name, number in first_rows.items():
        if name in _MISSING:
            problem = f"this row has no group in column {column + 1}. Fill it in, say with 'other'."
            raise sheet.refusal(number, problem)
        if len(spellings) == _MAX_GROUPS:
            problem = f"column {column + 1} names over {_MAX_GROUPS:,} groups. Check 'group'."
            raise sheet.refusal(number, problem)
        if (other := spellings.setdefault(_without_spelling(name), name)) != name:
            doubt = (
                f"'{name}' and '{other}' count as two groups. If they are one, spell them alike."
            )
            sheet.doubt(number, doubt)
    return names


def about_groups(groups: tuple[str, ...]) -> str:
    """Return a sentence that names the groups and their sizes; nothing if there are none."""
    sizes = Counter(groups)
    if not sizes:
        return ""
    each = listed(f"{name} ({size:,})" for name, size in sizes.items())
    return f" They form {plural(len(sizes), 'group')}: {each}."
