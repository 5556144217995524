"""Stages: kernels with their buffers filled in, which Python or another kernel can call.

A model decides which kernels run, so they cannot be compiled into one without compiling anew for
each model. Instead a stage's arguments are laid out once, in a frame of machine words, and a kernel
that is given the stage calls it through that frame. So a whole decision is one call from Python.
"""

import threading
from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial, reduce
from itertools import count
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from msgspec import Struct
from msgspec.structs import asdict
from numba import types
from numba.core.imputils import lower_builtin
from numba.core.registry import cpu_target
from numba.extending import models, register_model, unbox

from myoctl.compiled.kernel import kernel

State = Any  # a record, whose fields Python and kernels both reach as attributes

_WORD = ir.IntType(64)
_GATE, _KERNEL, _ARGUMENTS = range(3)  # the words of a frame
_numbers = count()
_assembling = threading.Lock()  # or a second engine might be made, and freed with its code


class Stage(partial[Any]):
    """Made by `bind`."""

    compiled: Any
    bound: tuple[Any, ...]  # also keeps alive all that the frame points to

    @property
    def kind(self) -> "_StageType":
        signature = self.compiled.signature
        return _StageType(signature.return_type(*signature.args[len(self.bound) :]))

    @cached_property
    def frame(self) -> Any:
        name, signature = self.compiled.fndesc.llvm_func_name, self.compiled.signature
        words = [word for argument in self.bound for word in _words(argument)]
        gate = _gate(signature, len(self.bound), len(words))
        return np.array([gate, self.compiled.library.get_pointer_to_function(name), *words], "i8")


def bind(function: Any, *arguments: Any, then: tuple[Any, ...] = (), **named: Any) -> Stage:
    """Compile a kernel now, and return it with its leading arguments filled in.

    They are arrays, numbers, states, stages, or None for a stage that the kernel does without.
    They may be given by name. `then` holds examples of the remaining arguments. The result skips
    Numba's dispatch on types, so later arguments must match those examples exactly, in layout too.
    """
    names = function.py_func.__code__.co_varnames[len(arguments) :][: len(named)]
    arguments += tuple(named[name] for name in names)
    kinds = tuple(a.kind if isinstance(a, Stage) else numba.typeof(a) for a in (*arguments, *then))
    given = (a.frame.ctypes.data if isinstance(a, Stage) else a for a in arguments)
    if kinds not in function.overloads:  # even asking would wait for whatever else is compiling
        function.compile(kinds)
    stage = Stage(function.overloads[kinds].entry_point, *given)
    stage.compiled, stage.bound = function.overloads[kinds], arguments
    return stage


def in_turn(*stages: Stage) -> Stage:
    """One stage that runs them all, and returns what the last does."""
    return reduce(lambda rest, first: bind(_both, first, rest), reversed(stages))


@kernel
def _both(first: Stage, second: Stage) -> Any:
    first()
    return second()


def state(**fields: bool | int | float) -> State:
    """Named numbers that last from call to call. Each keeps the type of its first value."""
    kind = np.dtype([(name, type(value)) for name, value in fields.items()], align=True)
    return np.array([tuple(fields.values())], kind).view(np.recarray)[0]


def state_of(settings: Struct) -> State:
    """Settings that are all numbers, for a kernel to read by name."""
    return state(**{name: float(value) for name, value in asdict(settings).items()})


def _words(argument: Any) -> Iterator[int]:
    """An argument as Numba passes it."""
    if isinstance(argument, np.ndarray):
        owners = (0, 0)  # without an allocator, nothing counts references
        yield from (*owners, argument.size, argument.itemsize, argument.ctypes.data)
        yield from (*argument.shape, *argument.strides)
    elif isinstance(argument, Stage):
        yield argument.frame.ctypes.data
    elif isinstance(argument, np.record):
        yield np.frombuffer(argument.data, np.uint8).ctypes.data
    else:
        number = np.array(0 if argument is None else argument)
        yield int(np.frombuffer(number.tobytes().ljust(8, b"\0"), "i8")[0])


@cache
def _gate(signature: Any, bound: int, words: int) -> int:
    """The address of code that takes a frame and the remaining arguments, and calls the kernel."""
    convention, result = cpu_target.target_context.call_conv, signature.return_type
    whole = convention.get_function_type(result, signature.args)
    rest = convention.get_function_type(result, (types.intp, *signature.args[bound:]))
    if len(whole.args) != len(rest.args) - 1 + words:
        raise TypeError(f"this version of Numba does not pass {signature} as myoctl expects")

    gate = ir.Function(ir.Module(), rest, "GATE")
    builder = ir.IRBuilder(gate.append_basic_block())
    returned, raised, frame, *later = gate.args

    def word(index: int, kind: Any) -> Any:
        return builder.load(_place(builder, frame, index, kind))

    filled = [word(_ARGUMENTS + index, whole.args[2 + index]) for index in range(words)]
    target = word(_KERNEL, whole.as_pointer())
    builder.ret(builder.call(target, [returned, raised, *filled, *later]))
    with _assembling:
        return _assembled(str(gate))


def _place(builder: Any, frame: Any, index: int, kind: Any) -> Any:
    return builder.inttoptr(builder.add(frame, _WORD(8 * index)), kind.as_pointer())


@cache
def _assembled(gate: str) -> int:
    """Not by Numba, whose optimiser would slow every start."""
    name, engine = f"gate{next(_numbers)}", _engine()
    engine.add_module(llvm.parse_assembly(gate.replace("GATE", name)))
    engine.finalize_object()
    return int(engine.get_function_address(name))


@cache
def _engine() -> Any:
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), target.create_target_machine(opt=0))


class _StageType(types.Callable):  # type: ignore[misc]
    """To a kernel, a stage is the address of its frame."""

    def __init__(self, signature: Any) -> None:
        self.signature = signature
        super().__init__(f"Stage({signature})")

    def get_call_type(self, *_: Any) -> Any:
        return self.signature.replace(recvr=self)

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return [self.signature], False

    def get_impl_key(self, _: Any) -> Callable[..., Any]:
        return Stage


@register_model(_StageType)
class _StageModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _StageType) -> None:
        super().__init__(manager, kind, _WORD)


@unbox(_StageType)  # type: ignore[untyped-decorator]
def _unbox(_: Any, address: Any, boxing: Any) -> Any:
    return boxing.unbox(types.intp, address)


@lower_builtin(Stage, _StageType, types.VarArg(types.Any))  # type: ignore[untyped-decorator]
def _call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    convention, result = context.call_conv, signature.return_type
    kinds = (types.intp, *signature.args[1:])
    gate = convention.get_function_type(result, kinds).as_pointer()
    target = builder.load(_place(builder, arguments[0], _GATE, gate))
    status, value = convention.call_function(builder, target, result, kinds, arguments)
    with builder.if_then(status.is_error, likely=False):
        convention.return_status_propagate(builder, status)
    return value
