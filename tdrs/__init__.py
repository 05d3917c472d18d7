"""A planner for tracking and data relay satellites: orbits in, windows out; windows and requests in, a plan out.

`__init__.pyi` lists the public API, which is kept from release to release. Each name is loaded on first use.
"""

import lazy_loader

__version__ = "2.0.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
