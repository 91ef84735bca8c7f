"""Multi-attribute utility."""

from ._anglers import AnglerUtility, anglers_1975
from ._scaling import scaling_constant

__all__ = ["AnglerUtility", "anglers_1975", "scaling_constant"]
