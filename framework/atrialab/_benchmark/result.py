"""What one pipeline made of one record, before it is scored."""

from dataclasses import dataclass, field

OK, NOT_APPLICABLE, FAILED, UNREADABLE = "ok", "not applicable", "failed", "unreadable"


@dataclass
class Result:
    """Its fields are version 1 of the store's format.

    Attributes:
        reason: Why it failed or does not apply, or what a method had to say.
        seconds: Preprocessing and the methods that the answer needs, on one thread.
        waves: "times", and "onsets" and "offsets" where known, in seconds.
        waveform: Scores against the true atrial signal. No option bears on them, and the estimate is large.
        sketch: The first seconds of that estimate in one lead, in microvolts, for the report.
        figures: The validators' numbers, as "validator.name".
        inputs: The digests of the files that the methods read, by path.
    """

    status: str = OK
    reason: str = ""
    traceback: str = ""
    seconds: float | None = None
    waves: dict[str, list[float]] = field(default_factory=dict)
    waveform: dict[str, float] = field(default_factory=dict)
    sketch: list[int] = field(default_factory=list)
    figures: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    inputs: dict[str, str] = field(default_factory=dict)
