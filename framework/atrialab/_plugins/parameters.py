"""A method's keyword parameters: their types, defaults and checks."""

import inspect
import math
import numbers
import types
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, Literal, Union, get_args, get_origin

from atrialab.errors import InputError


@dataclass(frozen=True)
class Parameter:
    name: str
    annotation: Any
    default: Any

    @property
    def type_text(self) -> str:
        if get_origin(self.annotation) is Literal:
            return " | ".join(map(repr, get_args(self.annotation)))
        return inspect.formatannotation(self.annotation).replace("collections.abc.", "")

    def checked(self, value: Any, owner: str) -> Any:
        """`value` in the declared type, so that 1 and 1.0, or a list and a tuple, are one setting."""
        try:
            return _convert(value, self.annotation)
        except (TypeError, OverflowError):
            raise InputError(
                f"parameter {self.name} of {owner} must be {self.type_text}, such as {self.default!r}, "
                f"not {value!r}"
            ) from None


def describe(function: Callable[..., Any], argument: inspect.Parameter) -> Parameter:
    """A parameter whose type is its annotation or, without one, that of its default."""
    annotation = argument.annotation
    if isinstance(annotation, str):
        try:
            annotation = eval(annotation, getattr(inspect.unwrap(function), "__globals__", {}))
        except Exception:
            # The name is imported only for type checkers.
            annotation = Any
    if annotation is inspect.Parameter.empty:
        annotation = {bool: bool, int: int | float, float: float, str: str}.get(type(argument.default), Any)
    return Parameter(argument.name, annotation, argument.default)


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    names = sorted(set(known))
    close = get_close_matches(wrong, names, n=1)
    listing = f"choose from {', '.join(names)}" if names else "there is none to choose from"
    return f"did you mean {close[0]!r}? Or {listing}" if close else listing


def _convert(value: Any, annotation: Any) -> Any:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (Union, types.UnionType):
        for option in arguments:
            try:
                return _convert(value, option)
            except TypeError:
                continue
        raise TypeError
    if origin is Literal:
        return _kept_if(value, isinstance(value, str | int | None) and value in arguments)
    if origin in (tuple, list, Sequence):
        items = _convert_items(value, origin, arguments)
        return items if origin is list else tuple(items)
    if annotation in (int, float):
        _kept_if(value, isinstance(value, numbers.Real) and not isinstance(value, bool))
        _kept_if(value, math.isfinite(value) and (annotation is float or value == int(value)))
        return annotation(value)
    if annotation is bool and getattr(value, "dtype", None) == "bool" and value.ndim == 0:
        return bool(value)
    if annotation in (bool, str, types.NoneType):
        return _kept_if(value, isinstance(value, annotation))
    return value


def _convert_items(value: Any, origin: Any, arguments: tuple[Any, ...]) -> list[Any]:
    if isinstance(value, str) and arguments[:1] == (str,):
        value = [value]
    items = list(_kept_if(value, not isinstance(value, str | Mapping)))
    if origin is tuple and arguments and arguments[-1] is not Ellipsis:
        _kept_if(value, len(items) == len(arguments))
        return [_convert(item, kind) for item, kind in zip(items, arguments, strict=True)]
    return [_convert(item, arguments[0] if arguments else Any) for item in items]


def _kept_if(value: Any, allowed: bool) -> Any:
    if not allowed:
        raise TypeError
    return value
