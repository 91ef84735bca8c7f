import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import fishopt as fo

AGES = np.arange(1, 13)


def test_von_bertalanffy_closes_half_the_gap_in_ln_2_over_k_years():
    growth = fo.VonBertalanffy(80, 0.25, 0.5)
    assert growth([0, 0.5, 0.5 + np.log(2) / 0.25, 500]) == pytest.approx([0, 0, 40, 80])


def test_walford_steps_forwards_and_backwards():
    line = fo.Walford(12.4, 0.836)
    assert line(15.2) == pytest.approx(12.4 + 0.836 * 15.2)
    assert line(15.2, years=[0, 2]) == pytest.approx([15.2, line(line(15.2))])
    assert line(40, years=-1) == pytest.approx((40 - 12.4) / 0.836)
    assert line(5, years=-1) == 0


def test_the_two_forms_describe_the_same_growth():
    curve = fo.VonBertalanffy(80, 0.25, -0.3)
    line = curve.to_walford()
    assert line(curve(AGES)) == pytest.approx(curve(AGES + 1))
    back = line.to_von_bertalanffy(age=3, length=curve(3))
    assert (back.l_inf, back.k, back.t0) == pytest.approx((80, 0.25, -0.3))


@given(st.floats(0.01, 5000), st.floats(0.02, 1.5), st.floats(-2, 0.8))
def test_exact_lengths_give_back_their_curve(l_inf, k, t0):
    fit = fo.VonBertalanffy.fit(AGES, fo.VonBertalanffy(l_inf, k, t0)(AGES))
    assert (fit.l_inf, fit.k) == pytest.approx((l_inf, k), rel=1e-5)
    assert fit.t0 == pytest.approx(t0, abs=1e-5)


def test_noisy_lengths_match_scipy_started_at_the_truth():
    ages = np.repeat(AGES, 5)[::-1]
    lengths = fo.VonBertalanffy(70, 0.3, -0.5)(ages) + np.random.default_rng(1).normal(0, 3, 60)
    best, covariance = optimize.curve_fit(
        lambda age, top, k, t0: top * (1 - np.exp(-k * (age - t0))), ages, lengths, (70, 0.3, -0.5)
    )
    fit = fo.VonBertalanffy.fit(ages, lengths)
    assert (fit.l_inf, fit.k, fit.t0) == pytest.approx(best, rel=1e-4)
    errors = list(fit.standard_errors.values())
    assert errors == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)


def test_straight_line_fits_match_scipy():
    lengths, noise = np.linspace(15, 60, 20), np.random.default_rng(2).normal(0, 1, 20)
    later, weights = 12 + 0.8 * lengths + noise, 1e-5 * lengths**3 * np.exp(noise / 10)

    line, peer = fo.Walford.fit(lengths, later), stats.linregress(lengths, later)
    assert (line.intercept, line.slope) == pytest.approx((peer.intercept, peer.slope))
    expected = {"intercept": peer.intercept_stderr, "slope": peer.stderr}
    assert line.standard_errors == pytest.approx(expected)

    law = fo.LengthWeight.fit(lengths, weights)
    peer = stats.linregress(np.log(lengths), np.log(weights))
    assert (law.a, law.b) == pytest.approx((np.exp(peer.intercept), peer.slope))
    expected = {"a": law.a * peer.intercept_stderr, "b": peer.stderr}
    assert law.standard_errors == pytest.approx(expected)


def test_standard_errors_need_spare_data():
    assert fo.LengthWeight(0.01, 3).standard_errors is None
    assert np.isnan(fo.LengthWeight.fit([10, 20], [10, 80]).standard_errors["b"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fo.VonBertalanffy(80, 0), "k must be above 0"),
        (lambda: fo.VonBertalanffy(80, 1)([1, -1]), "ages must be at least 0"),
        (lambda: fo.VonBertalanffy.fit(AGES, 5.0 * AGES), "no sign of levelling off"),
        (lambda: fo.VonBertalanffy.fit(AGES, AGES**2), "no sign of levelling off"),
        (lambda: fo.VonBertalanffy.fit(AGES, 50 / AGES), "must rise with age"),
        (lambda: fo.VonBertalanffy.fit(AGES, [30] * 12), "must rise with age"),
        (lambda: fo.VonBertalanffy.fit([1, 1, 2, 2], [1, 2, 3, 4]), "3 or more different ages"),
        (lambda: fo.VonBertalanffy.fit([1, 2, 3], [1, 2]), "same size"),
        (lambda: fo.VonBertalanffy.fit([1, 2, 3], [1, np.nan, 3]), "nan at position 1"),
        (lambda: fo.Walford(12, 1), "slope must be below 1"),
        (lambda: fo.Walford.fit([10, 20, 30], [15, 30, 45]), "slope 1.5"),
        (lambda: fo.Walford(10, 0.5).to_von_bertalanffy(age=1, length=25), "below 20"),
        (lambda: fo.LengthWeight.fit([10, 20], [0, 5]), "weights must be above 0"),
        (lambda: fo.LengthWeight.fit([10, 20], [9, 5]), "must rise with length"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
