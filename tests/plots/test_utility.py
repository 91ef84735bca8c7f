import pytest

from fishopt.files.answers import example_class
from fishopt.plots import utility as plots
from fishopt.plots._canvas import to_png
from fishopt.utility import anglers_1975, fit_curve, group_utility

ANGLERS = anglers_1975()


def test_risk_marks_the_mean_and_the_certainty_equivalent():
    legend = plots.risk(fit_curve(40, worst=50, best=0, shape="exponential")).legends[0]
    labels = [text.get_text() for text in legend.texts]
    assert {"utility: risk averse", "mean prize: 25", "certainty equivalent: 40"} <= set(labels)


def test_angler_curves_are_in_the_questionnaires_units():
    dots = [axes.lines[-1].get_xdata()[0] for axes in plots.angler_curves(ANGLERS).axes]
    assert dots == pytest.approx([12, 5, 1], abs=0.01)


def test_preferences_shows_the_weights_and_names_stay_text():
    figure = plots.preferences({"_A $_$": ANGLERS})
    assert tuple(bar.get_height() for bar in figure.axes[4].patches) == ANGLERS.weights
    assert len(figure.legends[0].texts) == 1
    assert to_png(figure).startswith(b"\x89PNG")


def test_group_intervals_shows_the_estimates():
    group = group_utility(example_class(), resamples=10, seed=1)
    figure = plots.group_intervals(group, {"_1975": ANGLERS})
    ours, theirs = figure.axes[0].lines
    assert tuple(ours.get_xdata()) == group.utility.weights
    assert tuple(theirs.get_xdata()) == ANGLERS.weights
    assert len(figure.legends[0].texts) == 2
