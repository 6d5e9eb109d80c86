"""Which copy of the compiled kernels runs."""

from collections.abc import Iterator
from contextlib import contextmanager

from atrialab._compiled import cpu
from atrialab.errors import InputError


def instruction_sets() -> tuple[str, ...]:
    """Those of "scalar", "portable", "avx2" and "avx512" that this machine can run. Kernels use the last."""
    return cpu.AVAILABLE


def active_instruction_set() -> str:
    """The one that kernels use now, which compiled code among the plugins follows too."""
    return cpu.AVAILABLE[cpu.active_isa()]


@contextmanager
def use_instruction_set(name: str) -> Iterator[None]:
    """Make every kernel, in all threads, use one of `instruction_sets()` inside a `with` block."""
    if name not in cpu.AVAILABLE:
        raise InputError(f"this machine cannot run {name!r}; choose from {', '.join(cpu.AVAILABLE)}")
    before = active_instruction_set()
    cpu.activate(name)
    try:
        yield
    finally:
        cpu.activate(before)
