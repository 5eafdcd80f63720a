"""Array types, and the decorator that compiles and caches kernels."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from amcts_ros.core.kernel_cache import KernelCache
from amcts_ros.core.linking import link_only_in_kernels

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Bools = NDArray[np.bool_]
Mask = NDArray[np.uint64]

ONE = np.uint64(1)  # with a plain 1, numba would make an unsigned word signed or a float

# numba compiles a kernel again for each width of integer passed, and its `int` widens nothing.
widen = cast(Callable[[Any], int], np.int64)

_Function = TypeVar("_Function", bound=Callable[..., Any])


def spans(ascending: np.ndarray, count: int) -> Ints:
    """Where each number below `count` begins in `ascending`, and where the last ends."""
    return np.searchsorted(ascending, np.arange(count + 1)).astype(np.int32)


def kernel(function: _Function) -> _Function:
    """Compile `function` on first use, release the GIL in it, and keep the result on disk."""
    return _compile(function, forceinline=False, _nrt=True)


def inline_kernel(function: _Function) -> _Function:
    """A kernel that makes no array. It is inlined, and counts no references to those it takes."""
    return _compile(function, forceinline=True, _nrt=False)


def subroutine(function: _Function) -> _Function:
    """The same, but not inlined: for long code that is called from many places."""
    return _compile(function, forceinline=False, _nrt=False)


def _compile(function: _Function, **options: Any) -> _Function:
    # Only our own kernels are to use our cache, so the user's setting is put back.
    options["error_model"] = "numpy"
    config: Any = numba.config
    njit: Any = numba.njit
    users_locators = config.CACHE_LOCATOR_CLASSES
    config.CACHE_LOCATOR_CLASSES = "amcts_ros.core.kernel_cache.SourceLocator"
    try:
        compiled = njit(nogil=True, no_cfunc_wrapper=True, **options)(function)
        compiled._cache = KernelCache(function)  # type: ignore[no-untyped-call]
    finally:
        config.CACHE_LOCATOR_CLASSES = users_locators
    return cast(_Function, link_only_in_kernels(compiled, **options))
