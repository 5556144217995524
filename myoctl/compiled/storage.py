"""Numba's cache on a disk that may be full, read-only, or cut off from power in mid-write.

Trouble with it costs a slow start, and never the start itself.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache

log = logging.getLogger(__name__)


class ForgivingCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        wanted = numba.config.CACHE_DIR
        if wanted and not Path(self.cache_path).is_relative_to(wanted):  # Numba says nothing
            _warn_once(f"cannot write to NUMBA_CACHE_DIR, {wanted}: kernels are kept elsewhere")

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # The public method would first refresh the context, which imports all that compiling
            # needs, SciPy's BLAS among it.
            found = self._load_overload(signature, context)
        except Exception:  # a damaged pickle may raise anything
            found = None
            with suppress(OSError):
                self.flush()  # an empty index, so that the kernel can be saved again
        # Two processes that save one kernel for different types at once can take the same file.
        if found and found.signature.args == tuple(signature):
            return found
        context.refresh()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception as error:  # it reads the index too, which may not have been mended
            warn_of_slow_starts(getattr(error, "strerror", None) or "the cache is damaged")


def warn_of_slow_starts(reason: str) -> None:
    _warn_once(f"cannot keep compiled kernels, so the next start is slow too: {reason}")


@cache
def _warn_once(text: str) -> None:
    log.warning("%s", text)
