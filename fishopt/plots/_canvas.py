"""The look that every figure shares."""

import io
from typing import Any

import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ._ticks import space_out_long_numbers

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
GREY = "#666666"
SEQUENTIAL = "viridis"


class _NotebookFigure(Figure):
    """Shows itself once, without pyplot, which would also keep it alive and show it again."""

    def _repr_png_(self) -> bytes:
        return to_png(self)

    def __repr__(self) -> str:
        return "<Figure>"


def canvas(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] | None = None, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes in the course's style, as from ``plt.subplots``. `size` is inches."""
    size = size or (min(3.0 + 3.6 * columns, 10.0), 0.8 + 2.9 * rows)
    figure = _NotebookFigure(figsize=size, dpi=90, layout="constrained")
    axes = figure.subplots(rows, columns, **options)
    for panel in figure.axes:
        panel.set_prop_cycle(color=COLOURS)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def to_png(figure: Figure) -> bytes:
    """The figure as a PNG image."""
    space_out_long_numbers(figure)
    image = io.BytesIO()
    # savefig would draw the figure twice, which is a third of a slider's wait.
    FigureCanvasAgg(figure).print_png(image, metadata={"Software": None})
    return image.getvalue()


def as_text(text: object) -> str:
    """A user's words, kept from being read as mathematics between dollar signs."""
    return str(text).replace("$", r"\$")


def axis_label(values: xr.DataArray) -> str:
    """The long name and units of a labelled array."""
    name = str(values.attrs.get("long_name", values.name))
    units = values.attrs.get("units", "1")
    return as_text(name[:1].upper() + name[1:] + ("" if units == "1" else f" ({units})"))
