"""What the lines above a table say of its rate, unit and leads. Nothing else is taken from them."""

import re
from collections.abc import Iterator, Sequence

from atrialab.io._units import millivolts_per, seconds_per

_NUMBER = r"(?P<number>\d{1,9}(?:[.,]\d{1,18})?(?:e[-+]?\d\d?)?)"
_RATE = re.compile(
    r"(?:sampl\w*[ _-]?(?:rate|freq\w*)|sampled at|sampling|samples?[ _](?:per|/)[ _]s\w*|abtast\w+|messrate"
    r"|échantillonnage|muestreo|campionamento|amostragem|дискретизации|采样频?率|サンプリング\w*"
    r"|(?<![a-z])(?:fs|sfreq|srate)(?:_hz)?|^\W*(?:rate|freq(?:uency)?))"
    rf"(?P<before>(?:[\W_]|k?hz|sps|in|of|is){{0,12}}){_NUMBER}(?P<after>.{{0,5}})"
)
_INTERVAL = re.compile(
    rf"(?:sampl\w*[ _-]?(?:interval|period)|^\W*interval|(?<![a-z])dt)\W*(?P<before>\w*?)\W*{_NUMBER}\W*"
    r"(?P<after>[^\W\d]*)"
)
_TIME_A_SAMPLE = re.compile(rf"(?P<before>){_NUMBER} ?(?P<after>[^\W\d]+)/sample")
_HERTZ = re.compile(rf"(?P<before>)(?<![\d.,-]){_NUMBER} ?(?P<after>k?hz|sps|samples/s)")
_FILTER = re.compile(r"filt|pass|notch|mains|band|cut|line|power|[hl]pf?\b|\d ?(-|–|to) ?\d+ ?hz")
_UNIT = re.compile(
    r"(?:(?:^|[,;:#(\t]|amplitude|signal|voltage|data|ecg)\W*(?:units?|einheit|unités?|unidad(?:es)?)|\bin)"
    r"\W+([^\W\d]+)(?![\w/])|[(\[]([^\W\d]+)[)\]]\W*$"
)
_NAMES = re.compile(
    r"^\W*(?:labels?|leads?|channels?|channel ?(?:titles?|names?)|columns?|ableitung)\s*[:=,;\t]+([^\]]*)",
    re.IGNORECASE,
)


def stated_rate(lines: Sequence[str]) -> float | None:
    for found in _matches(_RATE, lines):
        return _hertz(found)
    for found in (*_matches(_INTERVAL, lines), *_matches(_TIME_A_SAMPLE, lines)):
        unit = seconds_per(found["after"]) or seconds_per(found["before"])
        if unit and (interval := unit * float(found["number"].replace(",", "."))):
            return float(f"{1 / interval:.12g}")
    return None


def mentioned_rate(lines: Sequence[str]) -> float | None:
    """The one frequency in a title such as "Resting ECG, 500 Hz" that is no filter's."""
    rates = {_hertz(found) for found in _matches(_HERTZ, lines) if not _FILTER.search(found.string)}
    likely = [rate for rate in rates if rate and rate >= 100]
    return likely[0] if len(likely) == 1 else None


def stated_unit(lines: Sequence[str]) -> str:
    units = (found[1] or found[2] for found in _matches(_UNIT, lines))
    return next((unit for unit in units if millivolts_per(unit)), "")


def stated_names(lines: Sequence[str]) -> Iterator[list[str]]:
    """Each list such as that of "# Labels:= ECG" or "Leads: I, II"."""
    for line in lines:
        if found := _NAMES.search(line):
            for separators in (r"[,;\t]", r"\s"):
                yield [name for part in re.split(separators, found[1]) if (name := part.strip('" '))]


def _matches(pattern: re.Pattern[str], lines: Sequence[str]) -> Iterator[re.Match[str]]:
    return (found for line in lines for found in pattern.finditer(line[:4000].lower().replace("\xa0", " ")))


def _hertz(found: re.Match[str]) -> float | None:
    text = found["number"]
    first, _, second = text.partition(",")
    if first == second:
        # One rate for each column.
        text = first
    elif "khz" in found["before"] + found["after"]:
        return 1000 * float(text.replace(",", ".")) or None
    elif re.fullmatch(r"[1-9][.,]\d{3}", text + found["after"][:4].rstrip("hz ")):
        # No ECG is sampled at 1.000 Hz.
        text = re.sub("[.,]", "", text)
    elif len(text) == 1 and (thousands := re.match(r" (\d{3})", found["after"])):
        text += thousands[1]
    return float(text.replace(",", ".")) or None
