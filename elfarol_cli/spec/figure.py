"""The keys of a spec's `plot` section."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, WithJsonSchema

from ..errors import suggestion
from ..observables import OBSERVABLES, OPTIONAL_THEORY_QUANTITIES, THEORY_QUANTITIES
from .fields import (
    Reader,
    Real,
    Section,
    Switch,
    Words,
    choice,
    key,
    read_words,
    real,
    validate,
    whole,
)
from .keys import KEYS
from .tree import as_tree, plain_python

KINDS = ("points", "series", "histogram", "levels", "scores", "dynamic")
CORNERS = ("upper right", "upper left", "lower right", "lower left")

_DERIVED = ("attendance_deviation", "customers")
_MEASURED = (*(observable.name for observable in OBSERVABLES), *_DERIVED, "volatility_gap")
_SOLVED = (*THEORY_QUANTITIES, *OPTIONAL_THEORY_QUANTITIES, *_DERIVED, "critical_alpha", "phase")
_ALL_COLUMNS = (
    *_MEASURED,
    *_SOLVED,
    *("case", "agents", "patterns", "alpha", "dynamics", "mean_comfort", "mean_bias"),
    *KEYS,
    *("samples_done", "samples_missing", "equilibration_steps", "measurement_steps"),
    *("settled_fraction", "equilibrated", "steadiness", "error_trusted", "stopped_by"),
    *(f"{name}_error" for name in _MEASURED),
    *(f"theory_{name}" for name in _SOLVED),
    *("attendance", "payoff", "score", "share"),  # of the panels that look inside a run
)
COLUMNS = tuple(dict.fromkeys(_ALL_COLUMNS))


def _among(names: Collection[str]) -> Reader:
    """Read one of some names, so that a slip in the plot section is caught before the sweep."""

    def read(value: Any) -> str:
        name = read_words(value)
        if name not in names:
            raise ValueError(f"is not known here. {suggestion(name, names)}")
        return name

    return Reader(read, {"enum": list(names)})


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _check_pair(value: tuple[float, ...]) -> tuple[float, ...]:
    if len(value) != 2:
        raise ValueError("is not a pair. Write two numbers, like [0.1, 4]")
    return value


Pair = Annotated[tuple[Real, ...], AfterValidator(_check_pair)]
OneOrMore = Annotated[tuple[Words, ...], BeforeValidator(_as_list), WithJsonSchema({})]
Column = Annotated[str, _among(COLUMNS)]
Scale = Annotated[str, choice("auto", "linear", "log")]


class Guide(Section):
    """The line y = intercept + slope * x."""

    intercept: Real = 0.0
    slope: Real = 0.0
    label: Words | None = None


class Note(Section):
    """Text at a place in the panel, with an arrow if it points somewhere."""

    text: Words
    at: Pair
    arrow_to: Pair | None = None


class Panel(Section):
    """One pair of axes."""

    name: Words | None = key(None, "Panels of several files share axes if they share a name.")
    kind: Annotated[str, choice(*KINDS)] = key("points", "What kind of plot this is.")
    x: Column | None = key(None, "The column along the horizontal axis.")
    y: Column | None = key(None, "The column that is drawn.")
    where: dict[Column, OneOrMore] = key({}, "Keep only the points with these values.")
    relative_to: dict[Column, Words] = key({}, "Divide by the point that differs only in this.")
    title: Words | None = None
    xlabel: Words | None = None
    ylabel: Words | None = None
    xscale: Scale = "auto"
    yscale: Scale = "auto"
    xlim: Pair | None = None
    ylim: Pair | None = None
    legend: Annotated[str, choice("auto", "none", "below", *CORNERS)] = "auto"
    theory: Switch = key(True, "Draw the theory's lines.")
    compare: dict[Annotated[str, _among(KEYS)], Words] = key({}, "Draw another model's theory.")
    theory_label: Words | None = key(None, "The name of the theory's lines in the legend.")
    transition: Switch = key(False, "Mark each curve's critical alpha.")
    join: Switch = key(False, "Join the markers with dots.")
    guides: tuple[Guide, ...] = ()
    notes: tuple[Note, ...] = ()
    inset: Annotated[str, choice(*CORNERS)] | None = key(None, "Draw inside the panel before.")


class FigureKeys(Panel):
    """A figure. Panel keys that are given here are every panel's defaults, or the only panel."""

    panels: tuple[Panel, ...] = ()
    columns: Annotated[int, whole(1, 8)] | None = key(None, "How many panels stand in a row.")
    width: Annotated[float, real(1.5, 20)] = key(4.6, "Of a panel, in inches.")
    height: Annotated[float, real(1.5, 20)] = key(3.7, "Of a panel, in inches.")
    math: Switch = key(False, "Read $...$ in titles, labels and case names as mathematics.")

    def explicit_panels(self) -> list[Panel]:
        """Return the panels with their defaults filled in; none if the section describes none."""
        defaults = {
            name: value for name, value in given_keys(self).items() if name in Panel.model_fields
        }
        if self.panels:
            return [
                Panel.model_construct(**(defaults | given_keys(panel))) for panel in self.panels
            ]
        return [Panel.model_construct(**defaults)] if defaults else []


def given_keys(section: Section) -> dict[str, Any]:
    """Return the keys of a section that were given, and not left at their defaults."""
    return {name: getattr(section, name) for name in section.model_fields_set}


def plot_options(options: Mapping[str, Any], source: str) -> FigureKeys:
    """Return plot keys that a caller has given. A list for `y` stands for a panel for each."""
    plain = plain_python(
        {key: value for key, value in options.items() if value is not None}, source
    )
    if isinstance(plain.get("y"), list):
        plain["panels"] = [*plain.get("panels", ()), *({"y": name} for name in plain.pop("y"))]
    return validate(FigureKeys, as_tree(plain, source), source)
