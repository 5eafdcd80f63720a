"""Array types, and the decorator that compiles and caches kernels."""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Bools = NDArray[np.bool_]
Mask = NDArray[np.uint64]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` on first use, release the GIL in it, and keep the result on disk."""
    return _compile(function)


def inline_kernel(function: _Function) -> _Function:
    """A kernel for inner loops: inlining spares counting references to each array in a tuple."""
    return _compile(function, forceinline=True, _nrt=False)


def _compile(function: _Function, **options: Any) -> _Function:
    # numba notices edits to a kernel's own file but not to the kernels that it calls. Naming the
    # folder after all of their sources rules out stale code.
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_root() / _source_digest(function.__module__))
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    return cast(_Function, compiled)


@functools.cache
def _cache_root() -> Path:
    """The first writable place. It is never the install, which may be read-only."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for base in filter(None, (os.environ.get("NUMBA_CACHE_DIR"), user_cache)):
        folder = Path(base, "amcts_ros")
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return folder
    # A private folder, since cached code is executed. Child processes find it by the variable.
    os.environ["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(prefix="amcts_ros-")
    return Path(os.environ["NUMBA_CACHE_DIR"], "amcts_ros")


@functools.cache
def _source_digest(module_name: str) -> str:
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    used = {str(getattr(value, "__module__", "")) for value in vars(module).values()}
    for name in sorted(used - {module_name}):
        if name.startswith(("amcts_ros.roadmap", "amcts_ros.planning")):
            digest.update(_source_digest(name).encode())
    return digest.hexdigest()[:16]
