"""How the inner loop is compiled, and where the result is kept.

There are two pipelines, which give the same plans. The tuned one, in `linking.py`, `pruning.py`, `shortcuts.py` and
`columns.py`, compiles several times sooner, but leans on numba's inner classes. So numba's ordinary pipeline is used
with a numba that has not been tried, and also under NUMBA_BOUNDSCHECK=1, which checks every index.
"""

import getpass
import hashlib
import os
import re
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

# To try another, add it here and run tests/scheduling.
TRIED_NUMBAS = ("0.68",)
IS_TUNED = ".".join(numba.__version__.split(".")[:2]) in TRIED_NUMBAS and not numba.config.BOUNDSCHECK

# The loop allocates nothing, so numba's reference counting is only a cost.
_ENTRY_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_PART_OPTIONS = _ENTRY_OPTIONS | {"no_cpython_wrapper": True}
if IS_TUNED:
    from tdrs.scheduling.compiled.linking import PartCompiler, WholeCompiler

    _ENTRY_OPTIONS["pipeline_class"], _PART_OPTIONS["pipeline_class"] = WholeCompiler, PartCompiler

KEPT_CACHES = 8  # Several installs may share a user's cache. Those used longest ago are removed.
_SEAL = "seal"
_compiling = threading.Lock()


def compiled(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return cast(Function, numba.njit(function, **_PART_OPTIONS))


def inlined(function: Function) -> Function:
    """The same for a small function, for which passing the state would cost more than the work."""
    # With bounds checks, speed does not matter, and a copy in every caller takes long to compile.
    return cast(Function, numba.njit(function, forceinline=not numba.config.BOUNDSCHECK, **_PART_OPTIONS))


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls. Call it first through `make_ready`."""
    return cast(Function, numba.njit(function, **_ENTRY_OPTIONS))


wide = cast(Callable[[Any], int], np.int64)
"""A whole number as 64 bits. numba compiles a function again for each width of its arguments."""


class Cache(NamedTuple):
    """A folder of compiled code. Loading a damaged file can crash, so a seal holds a digest of them all."""

    folder: Path

    @classmethod
    def find(cls, package: Path) -> "Cache | None":
        """A folder of the user's own, since the install may be read-only; None if there is none to write to.

        numba notices edits only to an entry point's own file, so the name holds a digest of its whole package.
        """
        sources = b"".join(
            path.read_bytes() for path in sorted([*package.glob("*.py"), *Path(__file__).parent.glob("*.py")])
        )
        versions = f"{numba.__version__} {numba.config.BOUNDSCHECK} {sys.version} {__file__}"
        name = hashlib.sha256(sources + versions.encode()).hexdigest()[:16]
        chosen, user = os.environ.get("NUMBA_CACHE_DIR"), os.getuid() if hasattr(os, "getuid") else getpass.getuser()
        usual = Path(chosen, "tdrs") if chosen else platformdirs.user_cache_path("tdrs", appauthor=False)
        for base in (usual, Path(tempfile.gettempdir(), f"tdrs-{user}")):
            with suppress(OSError):
                base.mkdir(mode=0o700, parents=True, exist_ok=True)
                # The cache holds code, so a folder that someone else made is not trusted.
                if isinstance(user, str) or base.stat().st_uid == user:
                    (base / name).mkdir(exist_ok=True)
                    tempfile.TemporaryFile(dir=base / name).close()
                    return cls(base / name)
        return None

    def is_sound(self) -> bool:
        try:
            return (self.folder / _SEAL).read_bytes() == self._digest()
        except OSError:
            return False

    def empty(self) -> None:
        shutil.rmtree(self.folder)
        self.folder.mkdir()

    def seal(self) -> None:
        if not self.is_sound():
            (self.folder / _SEAL).write_bytes(self._digest())
        os.utime(self.folder)

    def prune_others(self) -> None:
        ours = [path for path in self.folder.parent.iterdir() if re.fullmatch("[0-9a-f]{16}", path.name)]
        for folder in sorted(ours, key=os.path.getmtime)[:-KEPT_CACHES]:
            shutil.rmtree(folder)

    def _digest(self) -> bytes:
        files = sorted(self.folder.rglob("*.nb[ci]"))
        return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest().encode()


def make_ready(entry: Any, first_call: Callable[[], None], cache: Cache | None) -> None:
    """Load an entry point from the cache, or compile it and keep it there. A cache that fails is done without."""
    with _compiling:
        if entry.signatures:
            return
        if cache:
            with suppress(OSError, RuntimeError):  # numba raises the second for a folder that it cannot use.
                _call_with_cache(entry, first_call, cache)
        if not entry.signatures:
            entry._cache = numba.core.caching.NullCache()
            first_call()


def _call_with_cache(entry: Any, first_call: Callable[[], None], cache: Cache) -> None:
    if not cache.is_sound():
        cache.empty()
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache.folder)
    try:
        entry.enable_caching()
    finally:
        numba.config.CACHE_DIR = usual
    first_call()
    cache.seal()
    cache.prune_others()
