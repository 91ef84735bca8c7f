"""A stock's schedules, to check by eye before anything is worked out from them."""

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .. import _checks
from ..models.stock import Stock
from ._canvas import as_text, canvas
from ._lines import LINE_STYLES

__all__ = ["schedules"]


def schedules(stock: Stock) -> Figure:
    """Mortality and selectivity, weights, and the shares that are mature or landed, by age."""
    table = _checks.instance("stock", stock, Stock).to_frame()
    panels = {
        "Rate (per year)": {"natural_mortality": "natural mortality", "selectivity": "selectivity"},
        f"Weight ({stock.biomass_unit}\nper {stock.number_unit})": {
            "weight": "in the stock",
            "catch_weight": "landed",
            "discard_weight": "discarded",
        },
        "Share": {"maturity": "mature", "retention": "landed"},
    }
    figure, axes = canvas(1, 3, size=(10, 3.1))
    for panel, (text, names) in zip(axes, panels.items(), strict=True):
        in_use = [name for name in names if name in table]
        for name, style in zip(in_use, LINE_STYLES, strict=False):
            panel.plot(stock.ages, table[name], style, marker="o", ms=3.5, label=names[name])
        panel.set(xlabel="Age (years)", ylabel=as_text(text))
        panel.set_ylim(0, 1.3 * panel.get_ylim()[1])  # Room for the legend.
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        panel.legend(
            frameon=False, loc="upper left", ncols=1 if len(in_use) > 2 else 2, fontsize="small"
        )
    return figure
