"""An analysis in words, for the terminal."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

from atrialab.report._figure_scene import printable

_FILE_LABELS = {
    "waves": "Wave table",
    "annotations": "Annotations",
    "atrial": "Atrial signal",
    "analysis": "All results",
}


def describe(account: Mapping[str, Any], *more: tuple[str, str]) -> str:
    """The findings, then `more` labelled lines, then the files."""
    lines = [*_findings(account), *more, ("", "")]
    lines += [(_FILE_LABELS.get(kind, "Figure"), str(path)) for kind, path in account["files"].items()]
    width = max(len(label) for label, _ in lines) + 2
    return "\n".join(printable(f"{label:{width}}{text}".rstrip()) for label, text in lines)


def _findings(account: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    leads = counted(len(account["leads"]), "lead")
    span = f"{account['start']:g} to {account['end']:g} s"
    yield "Record", f"{account['record']}: {span}, {leads} at {account['fs']:g} Hz"
    marks = ", ".join(f"{start:.3f}:{end:.3f}" for start, end in account["marks"])
    yield "Method", account["method"] + (f", marked at {marks}" if marks else "")
    if account["times"] is not None:
        why = f" ({account['reason']})" if account["reason"] else ""
        yield "Atrial waves", f"{len(account['times'])}{why}"
    for name, figures in account["validation"].items():
        numbers = (f"{key} {value:.3g}" for key, value in figures.items() if isinstance(value, Real))
        yield name, ", ".join(numbers) or "see the JSON file"


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'' if count == 1 else 's'}"
