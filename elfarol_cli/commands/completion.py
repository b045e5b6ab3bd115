"""What a shell offers for the word that is being typed. Click calls these."""

from collections.abc import Iterable
from typing import Any

import click


def _starting_with(typed: str, words: Iterable[str]) -> list[str]:
    return [word for word in words if word.startswith(typed)]


def complete_setting(context: click.Context, option: Any, typed: str) -> list[str]:
    """Offer the dotted keys, and after the = of a key that takes words, those words."""
    from ..spec.json_schema import words_for
    from ..spec.keys import KEYS

    key, equals, _ = typed.partition("=")
    if equals:
        return _starting_with(typed, (f"{key}={word}" for word in words_for(key)))
    axes = [f"sweep.{key}" for key in KEYS] if typed.startswith("s") else ["sweep."]
    return _starting_with(typed, [*KEYS, *axes, "title", "cases"])


def complete_kind(context: click.Context, option: Any, typed: str) -> list[str]:
    """Offer the kinds of plot."""
    from ..spec.figure import KINDS

    return _starting_with(typed, KINDS)


def complete_column(context: click.Context, option: Any, typed: str) -> list[str]:
    """Offer what a plot can show."""
    from ..spec.figure import COLUMNS

    return _starting_with(typed, COLUMNS)


def complete_scale(context: click.Context, option: Any, typed: str) -> list[str]:
    """Offer the scales of an axis."""
    return _starting_with(typed, ("auto", "linear", "log"))
