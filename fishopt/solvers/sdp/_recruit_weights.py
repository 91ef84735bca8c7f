"""The chance that next year's recruits fall on each level of the grid."""

import numpy as np
from scipy.special import ndtr

from ..._types import Floats
from ...models.recruitment import RecruitmentCurve


def recruit_weights(
    curve: RecruitmentCurve, spawners: Floats, survivors: Floats | float, levels: Floats
) -> Floats:
    """The expected interpolation weight of each level, along a new last axis.

    `survivors` are fish that share the recruits' age class. The weights are second differences
    of E[max(R - level, 0)], which a lognormal R has in closed form, so they are exact.
    """
    median = (curve._shape(spawners) * np.exp(curve._log_median))[..., None]
    needed = levels - np.asarray(survivors)[..., None]
    median, needed = np.broadcast_arrays(median, needed)
    spread = curve.log_sd
    mean = median * np.exp(spread**2 / 2)
    excess = np.maximum(mean - needed, 0)
    if spread:
        uncertain = (median > 0) & (needed > 0)
        score = np.log(median[uncertain] / needed[uncertain]) / spread
        excess[uncertain] = mean[uncertain] * ndtr(score + spread) - needed[uncertain] * ndtr(score)
    beyond = np.clip(-np.diff(excess) / np.diff(levels), 0, 1)
    return -np.diff(beyond, prepend=1, append=0)
