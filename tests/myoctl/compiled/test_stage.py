"""A kernel that calls a stage through its frame must get what Python's call gives."""

import gc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numba.core.compiler_lock import global_compiler_lock

from myoctl.compiled.kernel import kernel
from myoctl.compiled.stage import bind, in_turn, state


@kernel
def call(stage, x):
    return stage(x)


@kernel
def weigh(table, offset, scale, flag, count, memory, x):
    memory.calls += 1
    memory.last, memory.seen = x, True
    total = 0.0
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            total += (row + 1) * table[row, column]
    return count if flag else -count, total * scale + offset + x


@pytest.mark.parametrize("flag", [False, True])
@pytest.mark.parametrize("view", [np.s_[:], np.s_[::-2, 1:], np.s_[:0]], ids=str)
def test_every_kind_of_argument_reaches_the_kernel(view, flag):
    table, memory = (
        np.arange(20, dtype="f4").reshape(5, 4)[view],
        state(seen=False, calls=0, last=0.0),
    )
    stage = bind(weigh, table, np.float32(0.5), -1.25, flag, -(2**40), memory, then=(0.0,))
    total = (np.arange(1, len(table) + 1) @ table).sum()
    expected = (-(2**40) if flag else 2**40, total * -1.25 + 0.5 + 3)
    assert stage(3.0) == bind(call, stage, then=(0.0,))(3.0) == expected
    assert (memory.seen, memory.calls, memory.last) == (True, 2, 3.0)


@kernel
def append_digit(number, digit):
    number[0] = 10 * number[0] + digit
    return number[0]


def test_stages_run_in_turn_and_keep_their_buffers_alive():
    def digits():
        number = np.zeros(1, np.int64)
        return in_turn(*(bind(append_digit, number, digit) for digit in (1, 2, 3)))

    run = digits()
    gc.collect()
    others = [np.full(size, -1) for size in range(1, 20) for _ in range(50)]  # in any freed memory
    assert (run(), run()) == (123, 123123)
    assert all((other == -1).all() for other in others)


def test_binding_what_is_compiled_does_not_wait_for_the_compiler():
    """A driver that reconnects binds the ring's kernel, and a reload may be compiling."""
    bind(append_digit, np.array([4]), 2)
    with ThreadPoolExecutor() as other, global_compiler_lock:
        assert other.submit(bind, append_digit, np.array([4]), 2).result(timeout=60)() == 42


@kernel
def refuse(x):
    if x:
        raise ValueError("refused")
    return x


def test_an_error_in_a_stage_reaches_python():
    with pytest.raises(ValueError, match="refused"):
        bind(call, bind(refuse, then=(0,)), then=(0,))(1)


@kernel
def unless_absent(stage, x):
    return x if stage is None else stage(x)


def test_a_kernel_can_do_without_a_stage():
    stage = bind(append_digit, np.array([4]), then=(0,))
    for given, expected in ((None, 7), (stage, 47)):
        assert bind(call, bind(unless_absent, given, then=(0,)), then=(0,))(7) == expected


@kernel
def number_of(hundreds, tens, ones, fraction):
    return 100 * hundreds + 10 * tens + ones + fraction


def test_arguments_may_be_named_in_any_order():
    assert bind(number_of, 1, ones=3, tens=2, then=(0.0,))(0.5) == 123.5
    with pytest.raises(KeyError, match="tens"):
        bind(number_of, 1, ones=3, fraction=0.5, then=(0,))
