"""Ticks for stocks that are counted in tonnes, and so in long numbers."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

_LONG = 10_000


def with_thousands(figure: Figure) -> Figure:
    """Give each axis of long numbers a few ticks, written in full with thousands separators."""
    for panel in figure.axes:
        for axis, limits, most in (
            (panel.xaxis, panel.get_xlim(), 3 if len(figure.axes) > 1 else 5),
            (panel.yaxis, panel.get_ylim(), 5),
        ):
            if limits[1] >= _LONG and axis.get_scale() == "linear":
                axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10], integer=True))
                axis.set_major_formatter("{x:,.0f}")
    return figure
