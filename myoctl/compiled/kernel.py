"""How the real-time path is compiled."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from myoctl.compiled.cache import fingerprint, remove_stale_entries
from myoctl.compiled.storage import ForgivingCache, warn_of_slow_starts

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile without the GIL and without Numba's allocator: code that allocates won't compile.

    There is no `fastmath`, which would remove the checks for NaN, and no bounds checking: whoever
    binds a kernel has checked the shapes. It may use the kernels and constants of any file that
    its own imports.
    """
    source = Path(function.__code__.co_filename)
    package = (function.__globals__.get("__package__") or "").partition(".")[0]
    jit = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)
    try:
        current = fingerprint(source, package)
        function.__qualname__ += f"_{current}"  # Numba names its cache files by this
        storage = ForgivingCache(function)
    except OSError:  # no source
        return cast(Function, jit(function))
    except RuntimeError:
        warn_of_slow_starts("set NUMBA_CACHE_DIR to a folder that this user may write to")
        return cast(Function, jit(function))
    remove_stale_entries(Path(storage.cache_path), source, current)
    compiled = jit(function)
    compiled._cache = storage  # as `cache=True` does, which takes no class
    return cast(Function, compiled)
