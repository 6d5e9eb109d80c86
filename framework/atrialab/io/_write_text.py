"""Text for people, in a terminal, a figure or a page."""


def printable(text: str, longest: int | None = None) -> str:
    """Users' text as a font or a terminal can take it."""
    clean = "".join(character if character.isprintable() else "?" for character in text)
    return clean if longest is None or len(clean) <= longest else clean[: longest - 1] + "…"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def clock(seconds: float) -> str:
    """H:MM:SS, as --start takes it."""
    minutes, rest = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def lasting(seconds: float) -> str:
    if seconds < 120:
        return f"{round(seconds, 1 if seconds < 10 else 0):g} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{seconds / 60:.1f} min"
