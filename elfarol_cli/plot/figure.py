"""The house style, and a Matplotlib figure that keeps it without touching the user's settings."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from ..progress import busy

_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.titlesize": 10,
    "figure.titlesize": 11,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.labelspacing": 0.3,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 1.6,
    "lines.linewidth": 1.2,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "figure.constrained_layout.wspace": 0.06,
    "text.usetex": False,
    "text.parse_math": True,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "elfarol",
}
_NO_DATE = {
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}  # so equal figures are equal files


@contextmanager
def house_style() -> Iterator[None]:
    """Use our Matplotlib settings inside a `with` block only."""
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class StyledFigure(Figure):
    """A figure that saves as `elfarol plot` does, and shows in a notebook without pyplot."""

    def savefig(self, fname: Any, **options: Any) -> None:
        """Save the figure: by default at 200 dpi, and large enough for a legend below its axes."""
        file_type = options.get("format") or Path(str(fname)).suffix[1:].lower()
        options.setdefault("dpi", 200)
        options.setdefault("bbox_inches", "tight")
        options.setdefault("metadata", _NO_DATE.get(file_type))
        with busy("Drawing"), house_style():
            super().savefig(fname, **options)

    def to_bytes(self, file_type: str, **options: Any) -> bytes:
        """Return the figure as a file of this type: png, pdf or svg."""
        buffer = io.BytesIO()
        self.savefig(buffer, format=file_type, **options)
        return buffer.getvalue()

    def show(self, warn: bool = True) -> None:
        """Show the figure through pyplot: in a window, or in a notebook's cell."""
        from matplotlib import pyplot

        canvas = pyplot.figure(figsize=tuple(self.get_size_inches())).canvas
        canvas.figure = self
        self.set_canvas(canvas)
        pyplot.show()

    def _repr_png_(self) -> bytes:
        return self.to_bytes("png", dpi=110)
