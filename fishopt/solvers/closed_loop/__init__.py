"""Test a policy as it would be used: on estimates of the stock, and imperfectly obeyed.

In year t the manager sees the numbers of L years ago, all ages out by the same factor:

    estimate(t) = N(t - L) (1 + bias) exp(s e(t) - s^2 / 2),    s^2 = ln(1 + CV^2)

where e is standard normal. The policy turns that estimate into a quota, which a cap may hold
near last year's. The fleet then aims at the quota, or at the effort that the quota implies,
times a second factor of the same form. The true stock moves on the loop that `simulate` uses.
"""

from ._management import Management
from ._run import closed_loop
from ._scores import score_runs

__all__ = ["Management", "closed_loop", "score_runs"]
