import numpy as np
import pytest
from numpy.testing import assert_allclose

import fishopt as fo
from fishopt.plots import ramp, stream
from fishopt.plots._canvas import to_png

CREEK = fo.cases.rich_creek()
TABLE_8 = fo.cases.rich_creek_decisions("utility")
QUICK = {"periods": 2, "max_simulations": 20, "seed": 1}


@pytest.fixture(scope="module")
def year():
    return fo.stream.simulate(CREEK, TABLE_8)


def heights(axes):
    return [bar.get_height() for bar in axes.patches[:24]]


def test_year_draws_each_species_and_names_stay_text():
    renamed = fo.stream.Stream(CREEK.table.replace("chubs", "$_$ chubs"))
    result = fo.stream.simulate(renamed, TABLE_8)
    figure = stream.year(result)
    assert_allclose(
        [line.get_ydata() for line in figure.axes[2].lines], result.biomass.sum("age").T
    )
    assert to_png(figure).startswith(b"\x89PNG")


def test_fishing_shows_the_days_and_their_utility(year):
    days, utility = stream.fishing(year, against=year).axes
    assert sum(heights(days)) == pytest.approx(year.angler_days)
    assert_allclose(heights(utility), year.utility)
    with pytest.raises(ValueError, match="simulate"):
        stream.fishing(TABLE_8.to_dataset())


def test_calendar_shades_by_share_of_the_limit():
    cells = stream.calendar(CREEK, TABLE_8).axes[0].collections[0].get_array()
    assert_allclose(cells[1], TABLE_8.sel(decision="stocking") / 5)


def test_stability_counts_every_year(year):
    years = fo.stream.simulate(CREEK, TABLE_8, replicates=9, seed=1)
    assert [sum(heights(axes)) for axes in stream.stability(years, year).axes] == [9] * 4
    assert_allclose(heights(stream.fishing(years).axes[1]), years.utility.mean("replicate"))


def test_nudges_are_percentages():
    nudged = fo.stream.nudge(CREEK, TABLE_8)
    utility = nudged.total_utility.sel(decision="stocking").values
    bar = stream.nudges(nudged).axes[0].patches[1]
    assert bar.get_width() == pytest.approx(100 * (utility[2] / utility[1] - 1))


def test_failed_searches_are_crosses():
    found = fo.stream.sweep(CREEK, {"budget": [0, 500], "min_diversity": [0, 1e7]}, **QUICK)
    marks = [text.get_text() for text in stream.optima(found).axes[0].texts]
    assert marks[1::2] == ["×", "×"]
    assert marks[0] == f"{found.objective[0, 0]:.1f}"
    curve, crosses = stream.optima(found.sel(budget=500), show="cost").axes[0].lines
    assert_allclose(curve.get_ydata(), [found.cost[1, 0], np.nan])
    assert list(crosses.get_xdata()) == [1e7]


def test_scenarios_are_bars():
    found = fo.stream.scenarios(CREEK, {"a": CREEK, "b": {"budget": 0}}, **QUICK)
    assert_allclose(
        [bar.get_width() for bar in stream.optima(found).axes[0].patches], found.objective
    )


def test_steps_show_every_policy_tried():
    found = fo.stream.optimize(CREEK, method="ramp", max_simulations=25, seed=1)
    tried, _, worth = ramp.steps(found, "trout_biomass").axes
    assert_allclose(tried.lines[0].get_ydata(), found.tried)
    assert_allclose(worth.lines[0].get_ydata(), found.state_derivatives.sel(state="trout_biomass"))
    with pytest.raises(ValueError, match="method='ramp'"):
        ramp.steps(fo.stream.optimize(CREEK, **QUICK), "trout_biomass")


def test_progress_has_a_line_for_each_search():
    race = fo.stream.compare_methods(CREEK, seeds=[1, 2], max_simulations=10)
    lines = ramp.progress(race, marks={"Table 8": 7}).axes[0].lines
    assert_allclose([line.get_ydata()[-1] for line in lines], [*race.objective.values.ravel(), 7])
