"""`atrialab bench`."""

import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from atrialab.cli._analysis_options import Band, Mains, NoPreprocess, chosen_preprocessing
from atrialab.cli._options import PluginFiles
from atrialab.errors import InputError

_DEFAULT_OUT = "atrialab-bench"
_SOMETHING_FAILED, _INTERRUPTED = 1, 130
Texts = list[str] | None


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def command(
    datasets: Annotated[
        Texts,
        typer.Argument(
            metavar="[NAME[=PATH]]...", help="Data sets, such as ludb=PATH or 'simulated(count=50)'."
        ),
    ] = None,
    methods: Annotated[
        Texts, _option("PIPELINE", "Such as sumer+threshold. May be repeated.", "--method", "-m")
    ] = None,
    config: Annotated[
        Path | None,
        _option("FILE", "Settings in TOML, or a run's manifest.json. Flags override it.", "--config", "-c"),
    ] = None,
    out: Annotated[
        str | None, _option("DIR", f"For the outputs. [default: {_DEFAULT_OUT}]", "--out", "-o")
    ] = None,
    plugins: PluginFiles = None,
    grid: Annotated[
        Texts,
        _option(
            "NAME=A,B", "Try each value in each method that has the parameter.", "--grid", "--param", "-p"
        ),
    ] = None,
    validators: Annotated[
        Texts, _option("NAME", "Run it on every result that suits it.", "--validator")
    ] = None,
    detections: Annotated[
        Texts, _option("NAME=DIR", "Score another program's CSV or WFDB annotation files.")
    ] = None,
    annotator: Annotated[
        str | None, _option("ENDING", "The true waves of your own WFDB folder, NAME=PATH.")
    ] = None,
    records: Annotated[Texts, _option("A,B*", "Only the records with these names.")] = None,
    exclude: Annotated[Texts, _option("A,B*", "Not the records with these names.")] = None,
    rhythms: Annotated[Texts, _option("A,B*", "Only the records in these rhythms.")] = None,
    limit: Annotated[int | None, _option("N", "Only the first N records of each data set.")] = None,
    split: Annotated[
        str | None,
        _option("PART", "test or train: only these patients of the public databases. [default: all]"),
    ] = None,
    folds: Annotated[
        int | None, _option("N", "Cross-validate trained methods in N folds, by patient. [default: 5]")
    ] = None,
    train: Annotated[
        Texts, _option("NAME[=PATH]", "Fit trained methods to this data set instead. May be repeated.")
    ] = None,
    leads: Annotated[Texts, _option("I,II", "Only these leads, or all. Repeat it to compare sets.")] = None,
    snr: Annotated[Texts, _option("DB,DB", "Also run with noise at these signal-to-noise ratios.")] = None,
    noise: Annotated[Texts, _option("KINDS", "white, or from nstdb: em, ma, bw. [default: white]")] = None,
    nstdb: Annotated[str | None, _option("DIR", "The folder of the recorded noise.", "--nstdb")] = None,
    mark: Annotated[
        Texts, _option("SOURCE", "given, auto or none. Several are compared. [default: given]")
    ] = None,
    marks: Annotated[int | None, _option("N", "Run with each of N marks, spread over the record.")] = None,
    jitter: Annotated[Texts, _option("S,S", "Also run with the mark moved by up to these seconds.")] = None,
    band: Band = None,
    mains: Mains = None,
    no_preprocess: NoPreprocess = False,
    seed: Annotated[
        int | None, _option("N", "For methods, noise, jitter and statistics. [default: 0]")
    ] = None,
    tolerance: Annotated[
        float | None, _option("S", "By how much a detection may miss. [default: 0.075]")
    ] = None,
    weights: Annotated[
        Texts, _option("SET.RHYTHM=N", "Count each such record N times in the scores of rhythm.", "--weight")
    ] = None,
    refusals: Annotated[
        str | None,
        _option("RULE", "exclude what does not apply, or count it as finding nothing. [default: exclude]"),
    ] = None,
    store: Annotated[
        str | None, _option("DIR", "The result store. Runs may share one. [default: OUT/store]")
    ] = None,
    jobs: Annotated[
        int | None, _option("N", "Processes; -1 for every core. [default: 1]", "--jobs", "-j")
    ] = None,
    scheduler: Annotated[str | None, _option("ADDRESS", "Run on this Dask cluster.")] = None,
    timeout: Annotated[float | None, _option("S", "The most time that a method gets for a record.")] = None,
    in_process: Annotated[
        bool, typer.Option("--in-process", help="For debuggers and profilers: no worker and no store.")
    ] = False,
) -> None:
    """Compare methods on annotated data sets.

    It prints a table and writes report.html, summary.csv, records.csv and more. Finished work is never
    repeated, so a run that was stopped goes on where it was. The exit status is 1 if a method failed or a
    record could not be read.
    """
    from atrialab._benchmark.bench import run_and_report
    from atrialab._benchmark.report.terminal import print_run
    from atrialab._benchmark.study.settings import read_settings

    given = {
        "datasets": datasets or None,
        "methods": methods or None,
        "grid": {name: _values(text) for name, text in _pairs(grid, "--grid", "level=0.4,0.6")} or None,
        "validators": validators or None,
        "detections": dict(_pairs(detections, "--detections", "mine=results")) or None,
        "annotator": annotator,
        "records": _words(records),
        "exclude": _words(exclude),
        "rhythms": _words(rhythms),
        "limit": limit,
        "split": split,
        "folds": folds,
        "train": train or None,
        "leads": [_words([text]) for text in leads or ()] or None,
        "snr": _numbers(snr, "--snr"),
        "noise": _words(noise),
        "nstdb": nstdb,
        "mark": _words(mark),
        "marks": marks,
        "jitter": _numbers(jitter, "--jitter"),
        "preprocess": chosen_preprocessing(band, mains, no_preprocess)
        if band or mains or no_preprocess
        else None,
        "seed": seed,
        "tolerance": tolerance,
        "weights": {name: _values(n)[0] for name, n in _pairs(weights, "--weight", "cinc2017.sinus=4")}
        or None,
        "refusals": refusals,
        "out": out,
        "store": store,
        "jobs": jobs,
        "scheduler": scheduler,
        "timeout": timeout,
        "in_process": in_process or None,
    }
    settings = read_settings(config, given)
    folder = settings.out or _DEFAULT_OUT
    try:
        run = run_and_report(replace(settings, out=folder), progress=True)
    except KeyboardInterrupt:
        print("interrupted; the same command goes on from the results that are stored", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
    print_run(run, Path(folder))
    if run.failures:
        raise typer.Exit(_SOMETHING_FAILED)


def _words(texts: Texts) -> Texts:
    return [word.strip() for text in texts or () for word in text.split(",") if word.strip()] or None


def _numbers(texts: Texts, option: str) -> list[float] | None:
    try:
        return [float(word) for word in _words(texts) or ()] or None
    except ValueError:
        raise InputError(f"cannot read {option} {','.join(texts or ())}; give numbers with commas") from None


def _pairs(texts: Texts, option: str, example: str) -> list[tuple[str, str]]:
    pairs: dict[str, str] = {}
    for text in texts or ():
        pair = re.fullmatch(r"(.+?)\s*=\s*(.+)", text.strip())
        if pair is None or pair[1] in pairs:
            raise InputError(f"cannot use {option} {text}; write each name once, as in {option} {example}")
        pairs[pair[1]] = pair[2]
    return list(pairs.items())


def _values(text: str) -> list[Any]:
    from atrialab._benchmark.study.selection import parse_words
    from atrialab._pipeline.resolve import parse_value

    values = parse_words(f"[{text}]")
    return list(values) if isinstance(values, tuple) else [parse_value(word) for word in text.split(",")]
