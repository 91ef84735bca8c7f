import numpy as np
import pytest

import fishopt as fo

plots = fo.plots.closed_loop


@pytest.fixture(scope="module")
def stock():
    return fo.cases.walleye()


@pytest.fixture(scope="module")
def runs(stock):
    management = fo.Management(observation_cv=0.3)
    return {
        name: fo.closed_loop(
            stock, fo.ConstantEffort(effort), management, years=10, replicates=21, seed=1
        )
        for name, effort in {"_light": 0.2, "$heavy$": 0.6}.items()
    }


def test_a_fan_draws_each_policys_median_and_the_limit(runs):
    figure = plots.fan(runs, limit=1.5)
    median, one, limit = figure.axes[2].lines
    heavy = runs["$heavy$"].spawners
    np.testing.assert_allclose(median.get_ydata(), heavy.median("replicate"))
    np.testing.assert_allclose(one.get_ydata(), heavy[0])
    assert limit.get_ydata()[0] == 1.5
    assert figure.axes[2].get_title("left") == r"\$heavy\$"


def test_kobe_corners_give_the_share_of_dots_in_them(stock, runs):
    (panel,) = plots.kobe(runs["$heavy$"], stock).axes
    spawners, effort = panel.lines[0].get_data()
    assert spawners.size == 210
    for text in panel.texts:
        across, up = text.get_position()
        inside = ((spawners > 1) == (across > 0.5)) & ((effort > 1) == (up > 0.5))
        assert text.get_text() == f"{inside.mean():.0%}"


def test_a_trade_off_places_and_names_every_policy(stock, runs):
    scores = fo.score_runs(runs, stock)
    figure = plots.trade_off(scores)
    drawn = [mark.lines[0].get_xydata()[0] for mark in figure.axes[1].containers]
    np.testing.assert_allclose(drawn, np.transpose([scores.mean_catch, scores.risk]))
    assert [text.get_text() for text in figure.legends[0].texts] == ["_light", r"\$heavy\$"]
    with pytest.raises(ValueError, match="several policies"):
        plots.trade_off(scores.isel(policy=0))
    with pytest.raises(ValueError, match="must be one of 'mean_catch'"):
        plots.trade_off(scores, against=["profit"])


def test_sensitivity_has_a_line_for_each_policy(runs):
    scores = {limit: fo.score_runs(runs, limit=limit) for limit in (1, 3, 5)}
    line = plots.sensitivity(scores, "Limit", show=["risk"]).axes[0].lines[1]
    expected = [[limit, each.risk.values[1]] for limit, each in scores.items()]
    np.testing.assert_allclose(line.get_xydata(), expected)


def test_an_assessment_shows_the_estimate_beside_the_truth(runs):
    truth, estimate = plots.assessment(runs["_light"], replicate=3).axes[0].lines
    np.testing.assert_allclose(truth.get_ydata(), runs["_light"].spawners[3])
    np.testing.assert_allclose(estimate.get_ydata(), runs["_light"].estimated_spawners[3])


def test_schedules_show_only_what_is_in_use(stock):
    assert [len(panel.lines) for panel in fo.plots.stock.schedules(stock).axes] == [2, 1, 1]
    discarding = stock.replace(retention=0.5, discard_weight=0.1)
    assert [len(panel.lines) for panel in fo.plots.stock.schedules(discarding).axes] == [2, 2, 2]
