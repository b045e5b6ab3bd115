"""The ways to a `Spec`: from a file, from standard input, from a dict, and from a result."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from ..errors import InputError
from ..progress import busy
from .document import parse
from .fields import validate
from .grid import Origin, Spec
from .schema import TopKeys
from .settings import Setting, apply_setting
from .text import (
    LARGE_SPEC_MARK,
    MAX_BYTES,
    decode,
    naming_markdown_fence,
    read_bytes,
    read_stream,
)
from .tree import MAX_VALUES, TEXT_LOADER, as_tree, plain_python, to_yaml

_PLAIN_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def _with_settings(tree: Any, origin: Origin, settings: Sequence[Setting]) -> Spec:
    if tree is None and not settings:
        raise InputError(
            f"{origin.name}: the spec is empty. "
            "'elfarol example quickstart' prints one to start from."
        )
    tree = {} if tree is None else tree
    if settings:
        validate(TopKeys, tree, origin.name)
    for setting in settings:
        tree = apply_setting(tree, setting, origin.name)
    return Spec(tree, replace(origin, settings=tuple(setting.text for setting in settings)))


@busy("Reading the spec")
def spec_from_text(
    text: str, name: str, settings: Sequence[Setting] = (), path: Path | None = None
) -> Spec:
    """Return the spec in some YAML. `name` stands for it in messages."""
    with naming_markdown_fence(text, name):
        return _with_settings(parse(text, name), Origin(name, text, path=path), settings)


def spec_from_file(path: Path, settings: Sequence[Setting] = ()) -> Spec:
    """Return the spec in a file."""
    return spec_from_text(decode(read_bytes(path), str(path)), str(path), settings, path)


def spec_from_standard_input(settings: Sequence[Setting] = ()) -> Spec:
    """Return the spec on standard input. Its relative paths start in the working folder."""
    name = "standard input"
    data = read_stream(sys.stdin.buffer, name) if sys.stdin else b""
    return spec_from_text(decode(data, name), name, settings)


@busy("Reading the spec")
def spec_from_dict(given: Mapping[str, Any], settings: Sequence[Setting] = ()) -> Spec:
    """Return the spec in a caller's dict. Its relative paths start in the working folder."""
    name = "the spec"
    plain = plain_python(given, name)
    tree = as_tree(plain, name)
    validate(TopKeys, tree, name)  # before YAML is asked to write text that it cannot hold
    try:
        text = to_yaml(plain)
    except UnicodeError:
        raise InputError(
            f"{name}: it holds a character that cannot be stored. Remove it."
        ) from None
    return _with_settings(tree, Origin(name, text), settings)


@busy("Reading the spec")
def stored_spec(resolved: str, name: str, text: str = "", settings: Sequence[str] = ()) -> Spec:
    """Return a spec that we wrote ourselves, with none of the limits and guesses for typed input.

    `text` and `settings` are what the user gave at the time. They are only passed on.
    """
    origin = Origin(name, text, tuple(settings), stored=resolved)
    try:
        return Spec(yaml.load(resolved, TEXT_LOADER), origin)
    except yaml.YAMLError:
        raise InputError(
            f"{name} is damaged. Copy the result again from where it was made."
        ) from None


@busy("Reading the spec")
def resolved_as_dict(resolved: str, with_files: bool = True) -> dict[str, Any]:
    """Return a resolved spec as built-in values, with numbers as numbers."""
    if not with_files:  # they come last, and may be very long
        resolved = resolved.partition("\nfiles:\n")[0]
    return dict(yaml.load(resolved, _PLAIN_LOADER))


def resolved_as_input(resolved: str) -> str:
    """Return a resolved spec as text that can be given to a command, however large it is."""
    most_values = sum(map(resolved.count, ",:\n"))
    too_large = len(resolved.encode()) > MAX_BYTES or most_values > MAX_VALUES
    return LARGE_SPEC_MARK + resolved if too_large else resolved
