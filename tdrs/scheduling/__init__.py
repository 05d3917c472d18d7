"""Turn windows and requests into a plan. This stage knows nothing of orbits.

Other packages use only the names in `__init__.pyi`. Start reading at `solver.py`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
