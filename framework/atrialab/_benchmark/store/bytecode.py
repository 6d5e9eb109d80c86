"""What a piece of compiled Python does, wherever in its file it stands."""

import dis
from collections.abc import Iterator
from importlib.util import resolve_name
from types import CodeType
from typing import Any

# From Python 3.13 a class notes its first line, and its attributes in an order that varies between runs.
PLACE_MARKS = ("__firstlineno__", "__static_attributes__")


def nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def behaviour(code: CodeType) -> list[Any]:
    """Its signature and its steps, with their constants."""
    steps = _steps(code)
    kept = [
        (step.opname, step.argval, None if step.opcode in dis.hasconst else step.arg)
        for step, following in zip(steps, [*steps[1:], steps[-1]], strict=True)
        if not (following.opname == "STORE_NAME" and following.argval in PLACE_MARKS)
    ]
    # Python 3.11 does not resolve the names of a call's keywords, so only the constants have them.
    keywords = [code.co_consts[step.arg or 0] for step in steps if step.opname == "KW_NAMES"]
    signature = code.co_argcount, code.co_kwonlyargcount, code.co_flags, code.co_varnames
    return [signature, kept, keywords, code.co_exceptiontable]


def imports(code: CodeType, package: str | None) -> Iterator[str]:
    """Whatever the code may import, inside its functions too. Some of these names are not modules."""
    for steps in map(_steps, nested(code)):
        for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME" and (package or not level.argval):
                module = resolve_name("." * level.argval + step.argval, package)
                yield from (module, *(f"{module}.{name}" for name in names.argval or ()))


def _steps(code: CodeType) -> list[dis.Instruction]:
    return [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
