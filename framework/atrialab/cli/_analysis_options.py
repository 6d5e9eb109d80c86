"""The options that `analyze`, `demo` and `view` share, and what they mean."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from atrialab.errors import AtrialabWarning, InputError

if TYPE_CHECKING:
    from atrialab._marks import MarksSpec
    from atrialab._pipeline import Pipeline
    from atrialab._prepare import PreprocessSpec

DEFAULT_PIPELINE = "sumer+threshold"

_FIGURE_FORMATS = ("png", "pdf", "svg")

Method = Annotated[
    str | None,
    typer.Option(
        "--method",
        "-m",
        metavar="PIPELINE",
        help=f"Such as combiner+threshold; see `atrialab methods`. [default: {DEFAULT_PIPELINE}]",
    ),
]
Parameters = Annotated[
    list[str] | None,
    typer.Option("--param", "-p", metavar="NAME=VALUE", help="Set a method's parameter. May be repeated."),
]
MarkTexts = Annotated[
    list[str] | None,
    typer.Option("--mark", metavar="START:END", help="The seconds around one atrial wave. May be repeated."),
]
Rate = Annotated[
    float | None, typer.Option("--fs", metavar="HZ", help="The sampling rate, where the file holds none.")
]
Units = Annotated[
    str | None,
    typer.Option("--units", metavar="UNIT", help="What the values are in, such as uV, or a gain: 1000/mV."),
]
Band = Annotated[
    str | None, typer.Option(metavar="LOW:HIGH", help="The preprocessing band in hertz. [default: 0.5:60]")
]
Mains = Annotated[
    str | None, typer.Option(metavar="HZ", help="The mains frequency to notch, or 'none'. [default: 50,60]")
]
NoPreprocess = Annotated[bool, typer.Option("--no-preprocess", help="Hand the methods the raw signal.")]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="For methods that draw random numbers.")]
Out = Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="The folder for the outputs.")]
Figures = Annotated[
    str, typer.Option("--figure", metavar="FORMATS", help="Any of png, pdf and svg with commas, or 'none'.")
]


@contextmanager
def warnings_on_success() -> Iterator[None]:
    """Hold warnings back until the work is done, so that a refusal stays one line."""
    with warnings.catch_warnings(record=True) as held:
        yield
    for warning in {str(warning.message): warning for warning in held}.values():
        warnings.showwarning(warning.message, warning.category, warning.filename, warning.lineno)


def chosen_pipeline(method: str | None, parameters: list[str] | None, marks: MarksSpec) -> Pipeline:
    from atrialab._pipeline import parse_pipeline, parse_value, require_complete

    values = {}
    for text in parameters or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"cannot read --param {text!r}; write NAME=VALUE, as in --param level=0.4")
        values[name.strip().replace("-", "_")] = parse_value(value)
    pipeline = parse_pipeline(DEFAULT_PIPELINE if method is None else method).with_parameters(values)
    require_complete(pipeline)
    if marks and not pipeline.takes("marks"):
        warnings.warn(f"{pipeline} takes no marks, so they are ignored", AtrialabWarning, stacklevel=2)
    return pipeline


def chosen_marks(texts: list[str] | None) -> MarksSpec:
    return [_pair(text, "--mark", "START:END in seconds, as in 2.50:2.61") for text in texts or ()]


def chosen_preprocessing(band: str | None, mains: str | None, off: bool) -> PreprocessSpec:
    from atrialab.dsp import Preprocessing

    settings: dict[str, Any] = {}
    if band is not None:
        settings["low"], settings["high"] = _pair(band, "--band", "LOW:HIGH in hertz, as in 0.5:40")
    if mains is not None:
        try:
            settings["mains"] = None if mains.lower() == "none" else tuple(map(float, mains.split(",")))
        except ValueError:
            raise InputError(f"cannot read --mains {mains!r}; give 50, 60 or none") from None
    if off and settings:
        raise InputError("--no-preprocess leaves nothing for --band or --mains to change; drop one of them")
    return False if off else Preprocessing(**settings)


def chosen_figures(text: str) -> tuple[str, ...]:
    formats = tuple(dict.fromkeys(name.strip() for name in text.lower().split(",")))
    if formats == ("none",):
        return ()
    if not set(formats) <= set(_FIGURE_FORMATS):
        raise InputError(
            f"cannot draw a figure as {text!r}; choose from {', '.join(_FIGURE_FORMATS)} or none"
        )
    return formats


def _pair(text: str, option: str, form: str) -> tuple[float, float]:
    try:
        first, second = map(float, text.split(":"))
    except ValueError:
        raise InputError(f"cannot read {option} {text!r}; write {form}") from None
    return first, second
