"""How the real-time path is compiled and called.

Numba's cache does not notice changes in other files, so a kernel calls only kernels of its own
file and the primitives of `myoctl.compiled.lanes`.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile without the GIL and without Numba's allocator: code that allocates won't compile.

    There is no `fastmath`, which would remove the checks for NaN, and no bounds checking: whoever
    binds a kernel has checked the shapes.
    """
    jit = partial(numba.njit, nogil=True, error_model="numpy", _nrt=False)
    try:
        return cast(Function, jit(cache=True)(function))
    except RuntimeError:  # no writable cache folder: start slowly rather than not at all
        return cast(Function, jit()(function))


def bind(function: Callable[..., Any], *arguments: Any, then: tuple[Any, ...] = ()) -> Any:
    """Compile a kernel now, and return it with its leading arguments filled in.

    `then` holds examples of the remaining arguments. The result skips Numba's dispatch on types,
    so later arguments must match those examples exactly, in layout too.
    """
    signature = tuple(numba.typeof(argument) for argument in (*arguments, *then))
    return partial(cast(Any, function).compile(signature), *arguments)
