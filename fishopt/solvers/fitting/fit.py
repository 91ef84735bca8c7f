"""Fit and compare stock-recruitment curves, and say what a fit shows.

Recruits are taken to be the curve times a lognormal recruitment deviation, so every curve is fitted
on ln R and gives the median. The mean is higher by exp(sigma^2 / 2), which is the bias correction.

Curves fitted to the same recruits are compared by AICc. With k parameters and n pairs, that is
-2 ln(likelihood) + 2 k n / (n - k - 1), and the least is best.

References
----------
Hilborn, R. and Walters, C. J. (1992). Quantitative fisheries stock assessment: choice, dynamics and
uncertainty. Chapman and Hall.
"""

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..._core import checks
from ..._core.labels import label, provenance, settle_seed
from ...models.recruitment.base import Covariate, RecruitmentCurve
from .estimator import Estimates, Estimator, Pairs, is_paired_already, pair_up, recorded_lag
from .forms import FORMS


class RecruitmentFit:
    """The result of `fit_recruitment`. Print it for a summary.

    Parameters
    ----------
    pairs, model, options
        The paired spawners and recruits, the name of the curve, and the settings of the fit.
        `fit_recruitment` supplies them, so there is no need to call this class yourself.

    Attributes
    ----------
    curve
        Ready for a `Stock`, with the fitted error and covariates.
    params, standard_errors
        By name: the curve's parameters, then each covariate's effect. A fit on a boundary has
        NaN standard errors. So has an autocorrelated Beverton-Holt, hockey stick or Shepherd
        fit, for which they would be too small; use `intervals`.
    n, rss, r_squared, see
        Pairs used, residual sum of squares, share of variance explained, and standard error of
        estimate. All are on the scale of ln R, so they compare across curves.
    log_likelihood, aicc
        Of ln R, counting the error variance as a parameter.
    dropped
        ``{spawning year: reason}`` for each row that gave no pair.
    notes
        In words, anything unusual, such as a fit on a boundary.

    See Also
    --------
    fit_recruitment : Makes one.
    compare_fits : Rank several.
    plots.recruitment.curves, plots.recruitment.residuals : Draw a fit, and check it.

    Examples
    --------
    >>> import fishopt as fo
    >>> table = fo.cases.walleye_recruitment()
    >>> fit = fo.fit_recruitment(table, spawners="adults", recruits="recruits")
    >>> isinstance(fit, fo.RecruitmentFit)
    True
    >>> print(f"a is {fit.params['a']:.2f}, with standard error {fit.standard_errors['a']:.2f}")
    a is 3.00, with standard error 0.94
    >>> fit.curve([1, 5, 10]).round(1).tolist()
    [2.3, 3.8, 1.9]
    """

    def __init__(self, pairs: Pairs, model: str, options: Mapping[str, Any]) -> None:
        self.model, self._pairs, self._options = model, pairs, dict(options)
        self._estimator = estimator = Estimator(pairs, model, options["autocorrelation"])
        self._bias_correction: bool = options["bias_correction"]
        values = estimator.parameters(estimator.best, self._bias_correction)[0]
        self.params = dict(zip(estimator.names, values.tolist(), strict=True))
        self.curve = self._curves(estimator.best)[0]
        self.dropped = dict(pairs.dropped)

        self.n = len(pairs.years)
        self.rss = float(((estimator.log_recruits - estimator.fitted) ** 2).sum())
        total = self.n * float(estimator.log_recruits.var())
        self.r_squared = 1 - self.rss / total if total else math.nan
        self.see = self.curve.sigma
        self.log_likelihood = estimator.regression.log_likelihood(estimator.best.rss[0])
        # The error variance counts as a parameter.
        self._parameter_count = count = self.n - estimator.degrees_of_freedom + 1
        spare = self.n - count - 1
        penalty = 2 * count * self.n / spare if spare > 0 else math.inf
        self.aicc = penalty - 2 * self.log_likelihood

        boundary = estimator.form.boundary(estimator.best.shape[0], self.params)
        errors = np.full(len(values), np.nan)
        is_linear = not estimator.best.shape.size
        self._needs_intervals = estimator.autocorrelated and not is_linear
        if is_linear or (boundary is None and not self._needs_intervals):
            errors = estimator.standard_errors(self._bias_correction)
        self.standard_errors = dict(zip(self.params, errors.tolist(), strict=True))
        self.notes: tuple[str, ...] = (boundary,) if boundary else ()
        if estimator.autocorrelation_is_at_limit:
            self.notes += ("The autocorrelation lies on its boundary; look for a trend.",)

    def _curves(self, estimates: Estimates) -> list[RecruitmentCurve]:
        estimator, own = self._estimator, len(self._estimator.form.names)
        seen = [(name, x.mean(), x.std(ddof=1)) for name, x in self._pairs.covariates.items()]
        return [
            estimator.form.make_curve(
                linear,
                values[:own].tolist(),
                sigma=math.sqrt(rss / estimator.degrees_of_freedom),
                autocorrelation=autocorrelation,
                bias_correction=self._bias_correction,
                covariates=[
                    Covariate(name, effect, mean=mean, sd=sd)
                    for (name, mean, sd), effect in zip(seen, values[own:], strict=True)
                ],
            )
            for linear, values, rss, autocorrelation in zip(
                estimator.corrected(estimates, self._bias_correction),
                estimator.parameters(estimates, self._bias_correction),
                estimates.rss,
                estimates.autocorrelation,
                strict=True,
            )
        ]

    @property
    def equation(self) -> str:
        """The fitted curve written out."""
        return self.curve.equation

    @cached_property
    def data(self) -> xr.Dataset:
        """``spawners``, ``recruits``, ``fitted`` (the median) and ``residual``, by year."""
        pairs, estimator = self._pairs, self._estimator
        columns = {
            "spawners": (pairs.spawners, pairs.spawner_name),
            "recruits": (pairs.recruits, pairs.recruit_name),
            "fitted": (np.exp(estimator.fitted), f"fitted {pairs.recruit_name}"),
            "residual": (estimator.log_recruits - estimator.fitted, "ln(observed / fitted)"),
        }
        when = "spawning year" if pairs.year_name == "year" else "row"
        return xr.Dataset(
            {
                name: ("year", values.copy(), label(what))
                for name, (values, what) in columns.items()
            },
            {"year": ("year", pairs.years, label(when))},
            provenance(model=self.model, **self._options),
        )

    def bootstrap(self, samples: int = 1000, *, seed: int | None = None) -> xr.Dataset:
        """Each parameter refitted to `samples` resamples of the residuals, by ``sample``.

        With autocorrelation, each resample draws its own ``autocorrelation`` and ``sigma`` from
        those that the data support. They are returned as coordinates.
        """
        seed = settle_seed(seed)
        refits = self._resample(samples, seed)
        values = self._estimator.parameters(refits, self._bias_correction)
        drawn = {"sigma": np.sqrt(refits.rss / self._estimator.degrees_of_freedom)}
        drawn["autocorrelation"] = refits.autocorrelation
        return xr.Dataset(
            {
                name: ("sample", each, label(name))
                for name, each in zip(self.params, values.T, strict=True)
            },
            {
                name: ("sample", each, label(name))
                for name, each in drawn.items()
                if self._estimator.autocorrelated and name not in self.params
            },
            attrs=provenance(seed=seed, model=self.model, samples=samples, **self._options),
        )

    def bootstrap_curves(
        self, samples: int = 200, *, seed: int | None = None
    ) -> list[RecruitmentCurve]:
        """The fits of `bootstrap` as curves: other curves that these data could have given."""
        return self._curves(self._resample(samples, settle_seed(seed)))

    def _resample(self, samples: int, seed: int) -> Estimates:
        return self._estimator.resample(checks.whole("samples", samples, minimum=1), seed)

    def intervals(
        self, *, level: float = 0.95, samples: int = 1000, seed: int | None = None
    ) -> pd.DataFrame:
        """Each parameter's estimate, standard error and bootstrap percentile interval."""
        tail = (1 - checks.number("level", level, above=0, below=1)) / 2
        draws = self.bootstrap(samples, seed=seed).to_dataarray().values
        # A resample on a boundary can be infinite, which rules out interpolating between them.
        lower, upper = np.quantile(draws, [tail, 1 - tail], axis=1, method="inverted_cdf")
        return self._table().assign(lower=lower, upper=upper)

    def linear_form(self, *, base: float = math.e) -> pd.Series:
        """A Ricker or power fit as the straight-line regression that papers report.

        That is log(R / S) on S for Ricker, and log R on log S for the power curve. The two
        values of ``r_squared`` describe different quantities and must not be compared.
        """
        checks.choice("the model of a linear form", self.model, ("ricker", "power"))
        scale = math.log(checks.number("base", base, above=1))
        pairs, is_ricker = self._pairs, self.model == "ricker"
        response = np.log(pairs.recruits / pairs.spawners if is_ricker else pairs.recruits)
        median = self.params["a"]
        if self._bias_correction:
            median *= math.exp(-(self.see**2) / 2)
        terms = {
            "intercept": math.log(median) / scale,
            "spawners": -self.params["b"] / scale if is_ricker else self.params["b"],
            **{name: self.params[name] / scale for name in pairs.covariates},
            "r_squared": 1 - self.rss / (self.n * response.var()),
            "see": self.see / scale,
        }
        return pd.Series(terms, name=self.model)

    def _table(self) -> pd.DataFrame:
        return pd.DataFrame({"estimate": self.params, "standard_error": self.standard_errors})

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, RecruitmentFit)
            and (self.model, self.curve, self.dropped) == (other.model, other.curve, other.dropped)
            and self.data.equals(other.data)
        )

    def __hash__(self) -> int:
        return hash(self.curve)

    def __repr__(self) -> str:
        scores = f"R2 = {self.r_squared:z.3f}, S.E.E. = {self.see:.3f}, AICc = {self.aicc:.1f}"
        lines = [
            f"{self.model} fit to {self.n} pairs: {self.equation}",
            self._table().to_string(float_format="{:.4g}".format),
            f"On ln R: {scores}",
        ]
        if self._options["autocorrelation"]:
            lines.append(f"Autocorrelation of errors: {self.curve.autocorrelation:.2f}")
        if self._needs_intervals:
            lines.append("Standard errors would be too small for this fit; use intervals().")
        where = self._pairs.year_name
        lines += [f"Dropped {where} {year}: {reason}" for year, reason in self.dropped.items()]
        return "\n".join([*lines, *self.notes])

    def _repr_html_(self) -> str:
        style = "white-space: pre-wrap; word-break: normal"
        return f'<pre style="{style}">{html.escape(repr(self))}</pre>'


def fit_recruitment(
    table: pd.DataFrame,
    *,
    spawners: str,
    recruits: str,
    model: str = "ricker",
    year: str | None = None,
    lag: int | None = None,
    covariates: Sequence[str] = (),
    bias_correction: bool = False,
    autocorrelation: bool = False,
) -> RecruitmentFit:
    """Fit a stock-recruitment curve with lognormal error.

    Parameters
    ----------
    table
        A DataFrame with one row a year, in any units. Rows with a missing or zero value are left
        out and named in the result's ``dropped``.
    spawners, recruits
        The names of those columns.
    year
        The name of the column of years. By default the rows are taken as consecutive years.
    model
        "ricker" (the default), "beverton_holt", "power", "hockey_stick", "shepherd" or "constant".
    lag
        Spawners in year t are paired with recruits in year t + lag. The default is the
        table's ``attrs["recruitment_age"]``, which an ICES summary has, or else 0. Give 0 for
        rows that are paired already, as in a brood table.
    covariates
        Columns that multiply recruitment by exp(effect * value), taken in the spawning year.
        The default is none.
    bias_correction
        Raise `a` by exp(S.E.E.**2 / 2), so that the curve is the mean and not the median.
        Simulations from the curve are the same either way. The default is False.
    autocorrelation
        Let each year's error depend on the last, and fit by maximum likelihood. The default is
        False.

    Returns
    -------
    RecruitmentFit
        Its ``curve`` is ready for a `Stock`. Print it for the estimates and their standard errors.

    See Also
    --------
    compare_fits : Choose among curves.
    read_table : Read the table from a file.
    Assessment.fit_recruitment : Fit to an assessment's estimates.

    Notes
    -----
    On the Lake Erie walleye, ``linear_form`` gives Table 2 of Koonce and Shuter (1981).

    Examples
    --------
    Lake Erie walleye, whose recruitment is better after a quickly warming spring:

    >>> import fishopt as fo
    >>> table = fo.cases.walleye_recruitment()
    >>> fit = fo.fit_recruitment(
    ...     table, spawners="adults", recruits="recruits", covariates=["warming"]
    ... )
    >>> {name: round(value, 2) for name, value in fit.params.items()}
    {'a': 0.23, 'b': 0.28, 'warming': 12.0}
    """
    checks.choice("model", model, FORMS)
    # Rows that are paired already say nothing of the age at which fish recruit.
    is_paired = lag == 0 and is_paired_already(table, year)
    lag = recorded_lag(table, year) if lag is None else lag
    pairs = pair_up(table, spawners, recruits, year, 0 if lag is None else lag, covariates)
    options = {
        "spawners": spawners,
        "recruits": recruits,
        "year": year,
        "lag": int(lag or 0),
        "covariates": list(pairs.covariates),
        "bias_correction": checks.flag("bias_correction", bias_correction),
        "autocorrelation": checks.flag("autocorrelation", autocorrelation),
    }
    fit = RecruitmentFit(pairs, model, options)
    # So that a stock with another lag can warn.
    fit.curve = fit.curve.replace(lag=None if is_paired else lag)
    return fit


def compare_fits(fits: Iterable[RecruitmentFit] | Mapping[str, RecruitmentFit]) -> pd.DataFrame:
    """Rank fits to the same recruits by AICc, best first.

    Parameters
    ----------
    fits
        A list of results of `fit_recruitment`, or a dict that gives them names.

    Returns
    -------
    pandas.DataFrame
        A row for each fit: its number of ``parameters``, counting the error variance;
        ``r_squared``, ``see`` and ``aicc``; ``delta_aicc``, its distance from the best; and a
        ``caution`` if it has notes. ``weight`` is the Akaike weight: each fit's share of the
        support among those given.

    See Also
    --------
    fit_recruitment : Makes the fits.
    closed_loop : Test a policy against several curves, with these weights.

    Examples
    --------
    >>> import fishopt as fo
    >>> table = fo.cases.walleye_recruitment()
    >>> fits = [
    ...     fo.fit_recruitment(table, spawners="adults", recruits="recruits", model=model)
    ...     for model in ("ricker", "power", "constant")
    ... ]
    >>> fo.compare_fits(fits).weight.round(2).to_dict()
    {'power': 0.95, 'ricker': 0.04, 'constant': 0.01}
    """
    given = fits.values() if isinstance(fits, Mapping) else fits
    checked = [checks.instance("each of fits", fit, RecruitmentFit) for fit in given]
    names = list(fits) if isinstance(fits, Mapping) else [fit_name(fit) for fit in checked]
    if not checked:
        raise ValueError("fits must hold at least one fit, got none")
    for fit in checked:
        if not np.array_equal(fit._pairs.recruits, checked[0]._pairs.recruits):
            raise ValueError(
                f"AICc compares fits to the same recruits, but {fit_name(checked[0])} has "
                f"{checked[0].n} and {fit_name(fit)} a different {fit.n}. "
                "Drop incomplete rows first."
            )
    table = pd.DataFrame(
        [(fit._parameter_count, fit.r_squared, fit.see, fit.aicc) for fit in checked],
        pd.Index(names, name="model"),
        ["parameters", "r_squared", "see", "aicc"],
    )
    table["delta_aicc"] = table.aicc - table.aicc.min()
    support = np.exp(-table.delta_aicc / 2)
    table["weight"] = support / support.sum()
    table["caution"] = ["see its notes" if fit.notes else "" for fit in checked]
    # Fits on the same boundary tie, apart from rounding error.
    return table.sort_values("aicc", key=lambda aicc: aicc.round(6), kind="stable")


def fit_name(fit: RecruitmentFit) -> str:
    """The model and its extras, as in "ricker + warming"."""
    extras = ["autocorrelation"] if fit._options["autocorrelation"] else []
    return " + ".join([fit.model, *fit._pairs.covariates, *extras])
