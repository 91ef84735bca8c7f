"""Stochastic dynamic programming for an age-structured stock.

The state N is the numbers at each age, on a grid. With reward r and discount factor d, the value
of a state with one more year to go is

    V'(N) = max over effort f of  r(N, f) + d E[V(next N)]

V is interpolated linearly along each age, and a stock beyond the grid is held at its edge.

No transition matrix is built. Only the recruits in next N are random, so the expectation runs
along one axis. Every other age has a single next value, so it is interpolated on its own.
"""
