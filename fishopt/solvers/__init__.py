"""Fitting, simulation and optimisation for any stock."""
