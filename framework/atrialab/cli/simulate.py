"""`atrialab simulate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from atrialab.errors import InputError

_OTHER_FORMATS = (".csv", ".dat", ".edf", ".mat", ".npy", ".npz", ".png", ".txt")


def command(
    rhythm: Annotated[str, typer.Argument(help="One of the rhythms above, or all.")],
    out: Annotated[Path, typer.Option(help="The folder, or NAME.hea for one record.")] = Path("simulated"),
    count: Annotated[int, typer.Option(min=1, help="Records of each rhythm; their seeds count up.")] = 1,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the person, the timing and the noise.")] = 0,
    rate: Annotated[float | None, typer.Option(help="Atrial rate in bpm. [default: by the seed]")] = None,
    duration: Annotated[float | None, typer.Option(help="Seconds. [default: 10, or all of --onto]")] = None,
    fs: Annotated[float | None, typer.Option(help="Hertz. [default: 500, or that of --onto]")] = None,
    noise: Annotated[float | None, typer.Option(help="1 is a resting ECG's, 0 is none. [default: 1]")] = None,
    onto: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Add the atrial activity to this real recording.")
    ] = None,
    units: Annotated[str | None, typer.Option(help="With --onto: the file's units, such as uV.")] = None,
    size: Annotated[
        float | None, typer.Option(help="With --onto: scales what is added. [default: 1]")
    ] = None,
    own_wave: Annotated[
        str | None,
        typer.Option(
            metavar="auto|none|START:END",
            help="With --onto: the record's own P wave, which is subtracted. [default: auto]",
        ),
    ] = None,
) -> None:
    """Write simulated 12-lead ECGs with exact truth, or add known atrial activity to a real recording.

    Rhythms: sinus, wandering-pacemaker, atrial-tachycardia, avnrt, avrt, junctional, premature-atrial,
    premature-ventricular, ventricular-tachycardia, paced, second-degree-block, complete-block, flutter,
    fibrillation.

    By name only, not with all: conducted-premature, blocked-premature, early-beat.

    It prints each record's header file. Score methods on them with `atrialab bench hybrid=FOLDER`.
    """
    from atrialab.datasets import RHYTHMS, add_atrial, save_case, simulate
    from atrialab.datasets._simulator._add import ADDABLE
    from atrialab.io import read

    rhythms = (RHYTHMS if onto is None else ADDABLE) if rhythm == "all" else (rhythm,)
    if rate is not None and len(rhythms) > 1:
        raise InputError("no one rate suits all rhythms; leave out --rate, or name a rhythm")
    folder, name = _place(out, count * len(rhythms))
    if onto is None and _given(units=units, size=size, own_wave=own_wave):
        raise InputError("--units, --size and --own-wave apply to a real recording; name it with --onto")
    if onto is not None and noise is not None:
        raise InputError("a real recording keeps its own noise; leave out --noise, or add noise in bench")
    real = None if onto is None else read(onto, fs, units=units, end=duration)
    if onto is not None and name and out.resolve().with_suffix("") == onto.resolve().with_suffix(""):
        raise InputError(f"the output {out} would replace the input; choose another place")
    for each in rhythms:
        for person in range(seed, seed + count):
            if real is None:
                case = simulate(each, seed=person, rate=rate, **_given(duration=duration, fs=fs, noise=noise))
            else:
                case = add_atrial(
                    real, each, seed=person, rate=rate, **_given(size=size, own_wave=_wave(own_wave))
                )
            patient = f"simulated-{person}" if real is None else real.name
            print(save_case(case, folder, each, name=name, patient=patient))


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _place(out: Path, records: int) -> tuple[Path, str | None]:
    """The folder, and the record's name if `out` gives one."""
    if out.is_dir() or out.suffix.lower() not in (".hea", *_OTHER_FORMATS):
        return out, None
    if out.suffix.lower() != ".hea":
        raise InputError(f"simulate writes WFDB records, not {out.suffix}; give --out a folder or NAME.hea")
    if records > 1:
        raise InputError(f"{out} names one record, not {records}; give --out a folder")
    return out.parent, out.stem


def _wave(text: str | None) -> str | tuple[float, float] | None:
    if text is None or text in ("auto", "none"):
        return text
    try:
        start, end = map(float, text.split(":"))
    except ValueError:
        raise InputError(
            f"cannot read --own-wave {text!r}; give auto, none or START:END in seconds"
        ) from None
    return start, end
