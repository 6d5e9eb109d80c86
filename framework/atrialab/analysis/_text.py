"""An analysis in words, for the terminal."""

from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

from atrialab.report._figure_scene import FAST_RHYTHMS, printable

_FILE_LABELS = {
    "waves": "Wave table",
    "annotations": "Annotations",
    "atrial": "Atrial signal",
    "analysis": "All results",
}
_NO_PR = {
    "conducted": "not measured: the waves are conducted, but this detector gives no onsets",
    "dissociated": "none: the waves and the QRS complexes are dissociated",
    "retrograde": "none: the waves come with or just after the QRS complexes",
    None: "none: no steady link from the waves to the QRS complexes",
}
_TIMES_SHOWN = 5


def describe(account: Mapping[str, Any], *more: tuple[str, str]) -> str:
    """The findings, then `more` labelled lines, then the files."""
    lines = [*_findings(account), *more, ("", "")]
    lines += [(_FILE_LABELS.get(kind, "Figure"), str(path)) for kind, path in account["files"].items()]
    width = max(len(label) for label, _ in lines) + 2
    return "\n".join(printable(f"{label:{width}}{text}".rstrip()) for label, text in lines)


def _findings(account: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    leads = counted(len(account["leads"]), "lead")
    span = f"{account['start']:.8g} to {account['end']:.8g} s"
    yield "Record", f"{account['record']}: {span}, {leads} at {account['fs']:g} Hz"
    marks = _first_few([f"{start:.3f}:{end:.3f}" for start, end in account["marks"]])
    yield "Method", account["method"] + (f", marked at {marks}" if marks else "")
    if account["times"] is not None:
        why = f" ({account['reason']})" if account["reason"] else ""
        yield "Atrial waves", f"{len(account['times'])}{why}"
    yield from _summary(account)
    for name, figures in account["validation"].items():
        numbers = (f"{key} {value:.3g}" for key, value in figures.items() if isinstance(value, Real))
        yield name, ", ".join(numbers) or "see the JSON file"


def _summary(account: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    summary = account["summary"]
    for label, rate in (("Atrial rate", "atrial_rate"), ("Ventricular rate", "ventricular_rate")):
        if summary[rate] is not None:
            yield label, f"{summary[rate]:.0f} a minute"
    if summary["blocked_waves"] is not None:
        interval = summary["pr_interval"]
        yield (
            "PR interval",
            _NO_PR[summary["conduction"]] if interval is None else f"{1000 * interval:.0f} ms",
        )
        times = _first_few([f"{time:.2f} s" for time in account["blocked"]])
        where = f", at {times}" if times else ""
        if summary["conduction"] == "dissociated":
            where = "; the others fall before one by chance"
        yield "No QRS after", counted(summary["blocked_waves"], "wave") + where
    for rhythm in FAST_RHYTHMS:
        if seconds := summary[f"{rhythm}_seconds"]:
            text = f"{seconds:.0f} s, {seconds / (account['end'] - account['start']):.0%} of the time"
            if hertz := summary[f"{rhythm}_frequency"]:
                text += f"; dominant frequency {hertz:.1f} Hz ({60 * hertz:.0f} a minute)"
            yield rhythm.capitalize(), text.replace("%", " %")


def describe_table(rows: Sequence[Mapping[str, Any]]) -> str:
    """A line for each row of the summary table, with its main figures."""
    lines = [["File", "Waves", "Atrial/min", "Ventr./min", "PR ms", "No QRS", ""]]
    for row in rows:
        interval = row["pr_interval"] and 1000 * row["pr_interval"]
        figures = (row["waves"], row["atrial_rate"], row["ventricular_rate"], interval, row["blocked_waves"])
        notes = ["failed"] if row["error"] else []
        notes += [row["conduction"]] if row["conduction"] not in (None, "conducted") else []
        for rhythm in FAST_RHYTHMS:
            if row[f"{rhythm}_seconds"]:
                hertz = row[f"{rhythm}_frequency"]
                notes.append(f"{rhythm} {hertz:.1f} Hz" if hertz else rhythm)
        cells = ["-" if figure is None else f"{figure:.0f}" for figure in figures]
        lines.append([printable(row["file"]), *cells, ", ".join(notes)])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), note]).rstrip()
        for name, *cells, note in lines
    )


def _first_few(texts: Sequence[str]) -> str:
    more = f" and {len(texts) - _TIMES_SHOWN} more" if len(texts) > _TIMES_SHOWN else ""
    return ", ".join(texts[:_TIMES_SHOWN]) + more


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'' if count == 1 else 's'}"
