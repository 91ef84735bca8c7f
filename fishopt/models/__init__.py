"""Equations and the inputs that state them. Nothing here knows of a solver."""
