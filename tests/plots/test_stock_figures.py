import numpy as np
import pytest

import fishopt as fo
from fishopt.plots._canvas import to_png
from tests.stocks import three_ages

AWKWARD = r"_cost in $\notmaths$"


def test_lines_show_the_data_with_units_and_mark_the_peak():
    catch = fo.equilibrium(three_ages(biomass_unit="t"), np.linspace(0, 2, 21)).catch_weight
    (panel,) = fo.plots.lines({"yield": catch}, mark_peaks=True).axes
    np.testing.assert_array_equal(panel.lines[0].get_ydata(), catch)
    assert panel.lines[1].get_xdata() == catch.idxmax().item()
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("Fishing effort (per year)", "Yield (t)")


def test_a_rule_is_drawn_as_the_catch_it_sets():
    figure = fo.plots.policies.rules(three_ages(), {"rule": fo.Escapement(0.2, 4)})
    spawners, catch = figure.axes[0].lines[0].get_data()
    np.testing.assert_allclose(catch, 0.2 * np.maximum(spawners - 4, 0), atol=1e-8)


@pytest.mark.parametrize("name", ["time_series", "catch_histograms", "frontier", "rules"])
def test_a_users_names_are_drawn_as_text(name):
    stock = three_ages(biomass_unit=AWKWARD)
    policies = {AWKWARD: fo.ConstantEffort(0.2), "other": fo.ConstantEffort(0.4)}
    if name == "rules":
        figure = fo.plots.policies.rules(stock, policies)
    elif name == "frontier":
        figure = fo.plots.runs.frontier({"all": fo.compare_policies(stock, policies, years=5)})
    else:
        runs = {key: fo.simulate(stock, policy, years=5) for key, policy in policies.items()}
        figure = getattr(fo.plots.runs, name)(runs)
    assert to_png(figure)
    texts = [each.get_text() for each in figure.findobj(lambda each: hasattr(each, "get_text"))]
    assert AWKWARD.replace("$", r"\$") in texts
