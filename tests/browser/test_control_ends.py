"""nbval sees a widget only at its starting values, so call each at the ends of its controls."""

import pytest

from tests.notebooks import EXTRAS, LESSONS, count_explorers, run_and_ask


@pytest.mark.parametrize("path", LESSONS + EXTRAS, ids=lambda path: path.stem)
def test_every_widget_draws_at_its_extremes(path):
    figures = run_and_ask(path, "probe.draw_at_the_ends()")
    assert len(figures) == count_explorers(path)
    assert all(count >= 2 for count in figures)
