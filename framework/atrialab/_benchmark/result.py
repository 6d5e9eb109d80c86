"""What one pipeline made of one record, before it is scored."""

from dataclasses import dataclass, field
from typing import Any

OK, NOT_APPLICABLE, FAILED, UNREADABLE = "ok", "not applicable", "failed", "unreadable"


@dataclass
class Result:
    """Its fields are version 2 of the store's format.

    Attributes:
        reason: Why it failed or does not apply, or what a method had to say.
        seconds: Preprocessing and the methods that the answer needs, on one thread.
        separation_seconds: The same for the separation, where the answer is a detection.
        waves: "times", and "onsets" and "offsets" where known, in seconds.
        rhythms: (start, end, label) for each span, or None if the method does not judge the rhythm.
        waveform: Scores against the true atrial signal. No option bears on them, and the estimate is large.
        sketch: The first seconds of that estimate in a few leads, in microvolts, for the report.
        figures: The validators' numbers, yes-or-no answers and texts, as "validator.name".
        model: If it is the outcome of a fit, the digest under which the store has the model.
        inputs: The state of the files, folders and environment variables that the methods read.
        calls: The digest of each other method that they called by name, under "kind:name".
        place: Where the methods lay, if an input has a full path: a copy of them would read another file.
    """

    status: str = OK
    reason: str = ""
    traceback: str = ""
    seconds: float | None = None
    separation_seconds: float | None = None
    waves: dict[str, list[float]] = field(default_factory=dict)
    rhythms: list[Any] | None = None
    waveform: dict[str, float] = field(default_factory=dict)
    sketch: dict[str, list[int]] = field(default_factory=dict)
    figures: dict[str, float | bool | str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    model: str = ""
    inputs: dict[str, str | None] = field(default_factory=dict)
    calls: dict[str, str] = field(default_factory=dict)
    place: str = ""
