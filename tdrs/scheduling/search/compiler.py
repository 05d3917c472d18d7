"""How the inner loop is compiled, and where the result is kept."""

import getpass
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# The loop allocates nothing, so numba's reference counting is only a cost.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile a function that only other compiled functions call."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))


def inlined(function: Function) -> Function:
    """The same for a small function, for which passing the state would cost more than the work."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS))


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk with all that it calls."""
    usual, folder = numba.config.CACHE_DIR, cache_folder()
    numba.config.CACHE_DIR = str(folder)
    try:
        return cast(Function, numba.njit(function, cache=folder is not None, **_OPTIONS))
    finally:
        numba.config.CACHE_DIR = usual


def is_cached() -> bool:
    folder = cache_folder()
    return folder is not None and any(folder.rglob("*.nbc"))


def cache_folder() -> Path | None:
    """A folder of the user's own, since the install may be read-only.

    numba notices edits only to an entry point's own file, so the name holds a digest of the whole package.
    """
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    digest = hashlib.sha256(sources + f"{numba.__version__} {sys.version} {__file__}".encode()).hexdigest()[:16]
    chosen = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    for base in (Path(chosen, "tdrs"), Path(tempfile.gettempdir(), f"tdrs-{user}")):
        try:
            base.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The cache holds code, so a folder that someone else made is not trusted.
            if isinstance(user, str) or base.stat().st_uid == user:
                (base / digest).mkdir(exist_ok=True)
                if os.access(base / digest, os.W_OK):
                    return base / digest
        except OSError:
            continue
    return None
