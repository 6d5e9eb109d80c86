"""The options that `analyze`, `demo` and `view` share, and what they mean."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from atrialab.errors import InputError

if TYPE_CHECKING:
    from atrialab._pipeline.prepare import PreprocessSpec
    from atrialab._pipeline.resolve import Pipeline
    from atrialab.analysis._part import Reading
    from atrialab.record import Marks

Method = Annotated[
    str | None,
    typer.Option(
        "--method",
        "-m",
        metavar="PIPELINE",
        help="Such as sumer+threshold; see `atrialab methods`. [default: auto; with --mark, matched]",
    ),
]
Parameters = Annotated[
    list[str] | None,
    typer.Option("--param", "-p", metavar="NAME=VALUE", help="Set a method's parameter. May be repeated."),
]
MarkTexts = Annotated[
    list[str] | None,
    typer.Option(
        "--mark",
        "--marks",
        metavar="START:END",
        help="The seconds around one atrial wave; may be repeated. Or 'auto', or a file saved by `view`.",
    ),
]
Start = Annotated[str | None, typer.Option(metavar="TIME", help="Begin here: seconds, or H:MM:SS.")]
End = Annotated[
    str | None, typer.Option(metavar="TIME", help="Stop here. Times count from the file's start.")
]
Leads = Annotated[
    list[str] | None, typer.Option("--leads", metavar="NAMES", help="Use only these leads, as in II,V1.")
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
    str,
    typer.Option(
        "--figure", metavar="FORMATS", help="Any of png, pdf and svg, or 'none' for no figure or page."
    ),
]


@contextmanager
def warnings_on_success() -> Iterator[None]:
    """Hold warnings back until the work is done, so that a refusal stays one line. Each is given once."""
    with warnings.catch_warnings(record=True) as held:
        yield
    for text, warning in {str(warning.message): warning for warning in held}.items():
        warnings.showwarning(text, warning.category, warning.filename, warning.lineno)


def chosen_pipeline(method: str | None, parameters: list[str] | None, marked: bool) -> Pipeline:
    from atrialab.analysis import _recipe

    return _recipe.chosen_pipeline(method, named_values(parameters, "--param", "level=0.4"), marked)


def named_values(texts: list[str] | None, option: str, example: str) -> dict[str, Any]:
    from atrialab._pipeline.resolve import parse_value

    values = {}
    for text in texts or ():
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"cannot read {option} {text!r}; write NAME=VALUE, as in {option} {example}")
        values[name.strip().replace("-", "_")] = parse_value(value)
    return values


def chosen_marks(texts: list[str] | None, record: str) -> Marks | str:
    from atrialab.analysis._saved_marks import load_marks

    if texts == ["auto"]:
        return "auto"
    marks: list[tuple[float, float]] = []
    for text in texts or ():
        if text == "auto":
            raise InputError("--mark auto chooses the mark itself; give it alone, or only your own marks")
        if os.path.isfile(text):  # noqa: PTH113 (Path.is_file raises on a very long text)
            marks += load_marks(Path(text), record)
        else:
            form = (
                "START:END in seconds, as in 2.50:2.61, or auto, or the name of a file of marks that exists"
            )
            marks.append(_pair(text, "--mark", form))
    return tuple(marks)


def chosen_reading(
    fs: float | None,
    units: str | None,
    leads: list[str] | None,
    start: str | None,
    end: str | None,
    exclude: list[str] | None = None,
) -> Reading:
    from atrialab.analysis._part import Reading

    names = [name.strip() for text in leads for name in text.split(",") if name.strip()] if leads else None
    first, last = _seconds(start or "0", "--start"), None if end is None else _seconds(end, "--end")
    return Reading(fs, units, names, first, last, tuple(map(_excluded, exclude or ())))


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


def _excluded(text: str) -> tuple[float, float]:
    if len(fields := text.replace("-", ":").split(":")) == 6:
        start, end = (_seconds(":".join(half), "--exclude") for half in (fields[:3], fields[3:]))
    else:
        start, end = _pair(text, "--exclude", "START:END in seconds, as in 20:35.5, or H:MM:SS-H:MM:SS")
    if not 0 <= start < end:
        raise InputError(f"--exclude {text} must start from 0 and before it ends")
    return start, end


def _pair(text: str, option: str, form: str) -> tuple[float, float]:
    try:
        first, second = map(float, text.split(":"))
    except ValueError:
        raise InputError(f"cannot read {option} {text!r}; write {form}") from None
    return first, second


def _seconds(text: str, option: str) -> float:
    fields = text.split(":")
    try:
        # With two fields, a Holter's reader may mean hours and minutes, and anyone else minutes and seconds.
        if len(fields) not in (1, 3):
            raise ValueError
        return sum(float(field) * 60**place for place, field in enumerate(reversed(fields)))
    except ValueError:
        raise InputError(f"cannot read {option} {text!r}; give seconds, or H:MM:SS as in 1:30:00") from None
