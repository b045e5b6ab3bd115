"""Checking and converting the arguments of the public functions."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError

if TYPE_CHECKING:
    from ..spec.grid import Spec

PathLike = str | os.PathLike[str]
SpecLike = PathLike | Mapping[str, Any]


def as_path(value: object, name: str) -> Path:
    """Return the argument with this name as a path. A leading ~ is the user's home."""
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise InputError(f"{name}: {value!r:.60} is not a path. Give one like 'result.h5'.")
    text = os.fsdecode(value)
    if "\0" in text:
        raise InputError(f"{name}: {text!r:.60} holds a character that no path can. Remove it.")
    return Path(os.path.expanduser(text) if text.startswith("~/") else text)


def as_whole(value: object, name: str, low: int, high: int) -> int:
    """Return the argument with this name as a whole number within these limits."""
    from ..spec.fields import whole

    try:
        return int(whole(low, high).read(value))
    except ValueError as error:
        raise InputError(f"{name}: {value!r:.60} {error}.") from None


def as_spec(spec: object, settings: object) -> "Spec":
    """Return the spec for the arguments `spec` and `set`. The commands pass one that is ready."""
    from ..spec.grid import Spec
    from ..spec.reading import spec_from_dict, spec_from_file
    from ..spec.settings import python_setting

    if isinstance(spec, Spec):
        return spec
    if not isinstance(settings, Mapping | None):
        raise InputError(
            f"set: {settings!r:.60} is not a dict. Give one like {{'model.alpha': 0.2}}."
        )
    changes = [python_setting(str(key), value) for key, value in (settings or {}).items()]
    if isinstance(spec, Mapping):
        return spec_from_dict(spec, changes)
    if not isinstance(spec, str | os.PathLike):
        raise InputError(
            f"spec: a {type(spec).__name__} is not a spec. "
            "Give a dict, such as a result's .spec, or the path of a YAML file."
        )
    if isinstance(spec, str) and ("\n" in spec or ": " in spec) and not os.path.exists(spec):
        raise InputError(
            f"spec: {spec!r:.60} looks like YAML, not a path. Give yaml.safe_load(text), or a file."
        )
    return spec_from_file(as_path(spec, "spec"), changes)
