"""Models, solvers and lessons for fisheries harvest-policy analysis.

The public names are listed in ``__init__.pyi``. Each loads on first use, so importing the
package costs almost nothing.
"""

import lazy_loader

from ._version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
