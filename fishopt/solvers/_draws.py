"""Random numbers that belong to a replicate and a year, and to nothing else.

Each block of replicates has its own generator for each source of variation, filled year by
year. So a replicate sees the same draws under every policy, on any number of threads, and
however many replicates or years are asked for.
"""

import math

import numpy as np

from .._types import Floats
from ..models.recruitment import RecruitmentCurve

BLOCK = 64
# The first part of a source's key. A covariate's key also has its position.
RECRUITMENT_ERROR, COVARIATE, MANAGEMENT = range(3)


def normals(seed: int, source: tuple[int, ...], replicates: range, years: int) -> Floats:
    """Standard normal draws by (year, replicate)."""
    first = replicates.start // BLOCK
    blocks = [
        np.random.default_rng(
            np.random.SeedSequence(seed, spawn_key=(*source, block))
        ).standard_normal((years, BLOCK))
        for block in range(first, math.ceil(replicates.stop / BLOCK))
    ]
    start = replicates.start - first * BLOCK
    return np.hstack(blocks)[:, start : start + len(replicates)]


def correlate(draws: Floats, autocorrelation: float | Floats) -> Floats:
    """Make each year's draws depend on the year before, in place, keeping their variance."""
    if np.any(autocorrelation):
        fresh = np.sqrt(1 - autocorrelation**2)
        for year in range(1, len(draws)):
            draws[year] = autocorrelation * draws[year - 1] + fresh * draws[year]
    return draws


def recruitment_multipliers(
    curve: RecruitmentCurve, seed: int, replicates: range, years: int
) -> Floats:
    """What the curve's shape is multiplied by, for each (year, replicate)."""
    logs = np.full((years, len(replicates)), curve._log_median, dtype=float)
    if curve.sigma:
        draws = normals(seed, (RECRUITMENT_ERROR,), replicates, years)
        logs += curve.sigma * correlate(draws, curve.autocorrelation)
    for position, each in enumerate(curve.covariates):
        if each.sd:
            logs += each.effect * each.sd * normals(seed, (COVARIATE, position), replicates, years)
    return np.exp(logs, out=logs)
