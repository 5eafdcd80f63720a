"""Where compiled kernels are kept.

numba's own cache notices edits to a kernel's file but not to the kernels that it calls, and starts
afresh for each install. Naming a folder after all the sources involved mends both.
"""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import caching
from numba.core.runtime.nrt import rtsys

_WITH_KERNELS = tuple(
    f"amcts_ros.{package}"
    for package in (
        "core.arrays",
        "core.bits",
        "core.linking",
        "core.references",
        "sea",
        "roadmap",
        "model",
        "planning",
        "comms",
        "onboard",
    )
)


class KernelCache(caching.FunctionCache):
    """Loads a kernel without first loading the whole compiler and scipy, as numba's cache does."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        loaded = self._load_overload(signature, context)  # type: ignore[no-untyped-call]
        if loaded:  # drop its bitcode: kernels that call it compile their own copies
            loaded.library._shared_module = None
        return loaded


class SourceLocator:
    """A cache locator, as numba's `CACHE_LOCATOR_CLASSES` expects one."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._digest = _source_digest(function.__module__)

    @classmethod
    def from_function(cls, function: Callable[..., Any], _file: str) -> "SourceLocator":
        return cls(function)

    def get_cache_path(self) -> str:
        return str(_cache_root() / self._digest)

    def ensure_cache_path(self) -> None:
        os.makedirs(self.get_cache_path(), exist_ok=True)

    def get_source_stamp(self) -> str:
        return self._digest

    def get_disambiguator(self) -> str:
        return "0"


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
    # The name counts too: cached code names the modules of its types, which may have moved.
    digest = hashlib.sha256(module_name.encode() + Path(str(module.__file__)).read_bytes())
    # Kernels take tuples, and can use no other class.
    values = (v for v in vars(module).values() if not isinstance(v, type) or issubclass(v, tuple))
    used = {str(getattr(value, "__module__", "")) for value in values}
    for name in sorted(used - {module_name}):
        if name.startswith(_WITH_KERNELS):
            digest.update(_source_digest(name).encode())
    return digest.hexdigest()[:16]
