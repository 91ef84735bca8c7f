"""Controls for the lessons. `explore` puts sliders and menus on any function that draws."""

from .._submodules import attach_topics
from ._explorer import Explorer, explore, menu, slider

__getattr__, __dir__, _topics = attach_topics(__name__, __path__)
__all__ = ["Explorer", "explore", "menu", "slider", *_topics]
