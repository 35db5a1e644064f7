"""A coded-modulation link simulator. ``link.conventions`` states the units and signs.

Names are imported on first use, so that the command line starts at once.
"""

import lazy_loader

from link.results import source as _source  # noqa: F401  (notes the source before any of it is loaded)

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
