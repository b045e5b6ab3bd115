"""The column of a sheet that names each row's group."""

from collections import Counter

from ...errors import listed
from ...formatting import plural
from ..fields import squeezed
from .layout import Layout, find_column
from .sheet import Sheet

_MAX_GROUPS = 1000
_MISSING = ("", "NA", "NaN", "nan", "#N/A", "NULL")  # as R, pandas and spreadsheets write it


def read_groups(sheet: Sheet, layout: Layout, given: str) -> tuple[str, ...]:
    """Return the group of each row of levels. A row without one is an error."""
    column, _ = find_column(sheet, layout.header, layout.rows, "group", given)
    names = []
    spellings: dict[str, str] = {}
    for row in layout.rows:
        name = row.cell(column)
        if name in _MISSING:
            problem = f"this row has no group in column {column + 1}. Fill it in, say with 'other'."
            raise sheet.refusal(row.number, problem)
        first_spelling = spellings.setdefault(squeezed(name) if name[0].isalpha() else name, name)
        if first_spelling != name and name not in names:
            sheet.doubt(
                row.number,
                f"'{name}' and '{first_spelling}' count as two groups. If they are one, spell them "
                "alike.",
            )
        names.append(name)
        if len(spellings) > _MAX_GROUPS:
            problem = f"column {column + 1} names over {_MAX_GROUPS:,} groups. Check 'group'."
            raise sheet.refusal(row.number, problem)
    return tuple(names)


def about_groups(groups: tuple[str, ...]) -> str:
    """Return a sentence that names the groups and their sizes; nothing if there are none."""
    sizes = Counter(groups)
    if not sizes:
        return ""
    each = listed(f"{name} ({size:,})" for name, size in sizes.items())
    return f" They form {plural(len(sizes), 'group')}: {each}."
