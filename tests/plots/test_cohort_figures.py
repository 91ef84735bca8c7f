import numpy as np
import pytest

import fishopt as fo
from fishopt.plots._canvas import to_png

study = fo.cases.walleye_1979
STOCK, EFFORTS = study.cohort(), np.linspace(0, 1, 11)
# Between dollar signs this is broken mathematics, and drawing it as such would raise.
NAME = r"$\cheap$"


def legend_of(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_yield_curves_mark_a_peak_only_where_there_is_one():
    short_lived = STOCK.replace(natural_mortality=1)
    cohorts = {"a": fo.cohort_yield(STOCK, EFFORTS), NAME: fo.cohort_yield(short_lived, EFFORTS)}
    figure = fo.plots.cohort.yield_curves(cohorts)
    (axes,) = figure.axes
    assert legend_of(axes) == ["a: Fmax 0.40", r"\$\cheap\$: no finite Fmax"]
    assert len(axes.lines) == 3
    assert to_png(figure)


def test_points_beyond_the_plotted_efforts_are_left_off():
    points = fo.reference_points(STOCK, spr=[0.6, 0.05])
    figure = fo.plots.cohort.per_recruit(fo.per_recruit(STOCK, [0, 0.2, 0.3]), points)
    expected = [[f"F0.1 = {points.f_01:.2f}"], [f"F60% = {points.f_spr60:.2f}"]]
    assert [legend_of(panel) for panel in figure.axes] == expected


def test_isopleths_name_the_spawning_line_only_if_it_is_on_the_map():
    surface = fo.yield_isopleths(STOCK, EFFORTS, entry_ages=[2, 3])
    figures = [fo.plots.cohort.isopleths(surface, spawning_potential=s) for s in (0.5, 0.01)]
    assert [len(figure.legends[0].get_texts()) for figure in figures] == [2, 1]


def test_the_programme_bars_count_every_cohort_size():
    solution = fo.solve_cohort_programme(**study.cohort_programme())
    bars = fo.plots.cohort.programme({NAME: solution}).axes[2].patches
    assert sum(bar.get_height() for bar in bars) == 29


def test_the_catch_of_1961_is_drawn_as_an_upper_limit():
    _, seen, limit = fo.plots.hindcast.fit(study.hindcast()).axes[3].lines
    assert seen.get_xydata().tolist() == [[1950, 2.6], [1956, 7]]
    assert limit.get_xydata().tolist() == [[1961, 0.5]]


def test_regret_figures_show_the_table():
    policies = {NAME: fo.ConstantEffort(0.1), "heavy": fo.ConstantEffort(0.4)}
    table = fo.regret_table(STOCK, policies, {NAME: STOCK.recruitment}, years=5, seed=1)
    figure = fo.plots.regret.bars(table)
    widths = [bar.get_width() for bar in figure.axes[1].patches]
    assert widths == pytest.approx(table.regret.values.ravel())
    assert to_png(figure)
    with pytest.raises(ValueError, match="each of the 2 policies"):
        fo.plots.regret.by_effort(table, [0.1])
