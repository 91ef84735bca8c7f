"""Fit stock-recruitment curves by least squares on ln R.

Every curve can be written as

    ln R = offset(S; shape parameters) + columns . coefficients + error

where the columns are a constant, any covariates, and the stock term if it enters linearly. For
given shape parameters the coefficients are an ordinary regression. That leaves at most two
parameters to search for, over a range that the data themselves set, so no start values are needed.
"""
