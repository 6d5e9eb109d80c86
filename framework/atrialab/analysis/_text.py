"""An analysis in words, for the terminal and the page."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, TypeAlias

from atrialab.analysis._measures.episodes import KINDS, Episode
from atrialab.analysis._spans import seconds_in
from atrialab.analysis._tracing import FAST_RHYTHMS
from atrialab.io._write_text import counted, lasting, printable

Lines: TypeAlias = Iterator[tuple[str, str]]

_FILE_LABELS = {
    "page": "Report",
    "figure": "Figures",
    "mean_wave": "Figures",
    **dict.fromkeys(("waves", "beats", "episodes"), "Tables"),
    **dict.fromkeys(("annotations", "rhythms"), "Annotations"),
    "atrial": "Atrial signal",
    "analysis": "All results",
}
_MARKS_SHOWN = 4
_FIGURES_SHOWN = 6


def describe(account: Mapping[str, Any], *more: tuple[str, str]) -> str:
    """The findings, then `more` labelled lines, then the files."""
    files: dict[str, list[str]] = {}
    for kind, label in _FILE_LABELS.items():
        for key, path in account["files"].items():
            if key.startswith(kind):
                files.setdefault(label, []).append(path.name if files.get(label) else str(path))
    listed = ((label, ", ".join(paths)) for label, paths in files.items())
    return aligned([*findings_in_words(account), *more, ("", ""), *listed])


def aligned(lines: Iterable[tuple[str, str]]) -> str:
    lines = list(lines)
    width = max(len(label) for label, _ in lines) + 2
    return "\n".join(printable(f"{label:{width}}{text}".rstrip()) for label, text in lines)


def findings_in_words(account: Mapping[str, Any]) -> Lines:
    leads = counted(len(account["leads"]), "lead")
    span = f"{round(account['start'], 2):.10g} to {round(account['end'], 2):.10g} s"
    if account["excluded"]:
        span += f" without {lasting(seconds_in(account['excluded']))}"
    yield "Record", f"{account['record'] or 'unnamed'}: {span}, {leads} at {account['fs']:g} Hz"
    marks = _first_few([f"{start:.3f}:{end:.3f}" for start, end in account["marks"]])
    yield "Method", account["method"] + (f", marked at {marks}" if marks else "")
    yield from _waves(account)
    yield from _p_wave(account["summary"])
    yield from _rhythms(account)
    for name, figures in account["validation"].items():
        numbers = [f"{key} {float(value):.3g}" for key, value in figures.items() if isinstance(value, Real)]
        yield name, _first_few(numbers, _FIGURES_SHOWN) or "see the JSON file"


def episode_in_words(episode: Episode) -> str:
    rates = {"atrial": episode.atrial_rate, "ventricular": episode.ventricular_rate}
    known = "".join(f", {name} rate {rate:.0f} bpm" for name, rate in rates.items() if rate)
    return f"{episode.kind.replace('-', ' ')} at {episode.start:.1f} s for {lasting(episode.duration)}{known}"


def _waves(account: Mapping[str, Any]) -> Lines:
    summary = account["summary"]
    if summary["waves"] is not None:
        why = f" ({account['reason']})" if account["reason"] else ""
        early = f" ({summary['premature_waves']:,} premature)" if summary["premature_waves"] else ""
        yield "Atrial waves", f"{summary['waves']:,}{why}{early}"
    for label, rate in (("Atrial rate", "atrial_rate"), ("Ventricular rate", "ventricular_rate")):
        if summary[rate] is not None:
            yield label, f"{summary[rate]:.0f} bpm"
    if summary["blocked_waves"] is not None:
        interval, why = summary["pr_interval"], account["reasons"].get("pr_interval")
        yield "PR interval", f"none: {why}" if interval is None else f"{1000 * interval:.0f} ms"
        times = account["blocked"]
        where = f", {'the first ' * (len(times) > 1)}at {times[0]:.2f} s" if len(times) else ""
        if summary["conduction"] == "dissociated":
            where = ", not counting those before a QRS by chance"
        yield "Blocked waves", f"{summary['blocked_waves']:,}{where}"


def _p_wave(summary: Mapping[str, Any]) -> Lines:
    def known(**forms: tuple[str, float]) -> str:
        given = (
            form.format(factor * summary[name])
            for name, (form, factor) in forms.items()
            if summary[name] is not None
        )
        return ", ".join(given)

    lines = {
        "P wave": known(
            p_duration=("duration {:.0f} ms", 1e3),
            p_axis=("axis {:.0f}°", 1),
            p_dispersion=("dispersion {:.0f} ms", 1e3),
        ),
        "P in lead II": known(p_amplitude=("amplitude {:.0f} µV", 1e3), p_area=("area {:.1f} mV·ms", 1e3)),
        "P in lead V1": known(ptf_v1=("terminal force {:,.0f} µV·ms", 1e6)),
    }
    return ((label, text) for label, text in lines.items() if text)


def _rhythms(account: Mapping[str, Any]) -> Lines:
    summary, measured = account["summary"], False
    for rhythm in FAST_RHYTHMS:
        if seconds := summary[f"{rhythm}_seconds"]:
            parts = [lasting(seconds)]
            if rhythm == "fibrillation":
                burden = 100 * summary["fibrillation_burden"]
                parts.append(f"burden {burden:.{0 if 10 <= burden <= 99 or burden == 100 else 1}f} %")
            if hertz := summary[f"{rhythm}_frequency"]:
                parts.append(f"dominant frequency {hertz:.1f} Hz ({60 * hertz:.0f} bpm)")
                if not measured:
                    parts.append(f"f-wave amplitude {1000 * summary['f_wave_amplitude']:.0f} µV")
                    measured = True
            yield rhythm.capitalize(), ", ".join(parts)
    if summary["unreadable_seconds"]:
        yield "Unreadable", lasting(summary["unreadable_seconds"])
    counts = Counter(episode["kind"] for episode in account["episodes"])
    if counts:
        yield (
            "Episodes",
            ", ".join(f"{counts[kind]:,} × {kind.replace('-', ' ')}" for kind in KINDS if counts[kind]),
        )


def _first_few(texts: Sequence[str], most: int = _MARKS_SHOWN) -> str:
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")
