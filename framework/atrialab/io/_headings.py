"""What the heading of a column, or the name of a variable, says."""

import re
import unicodedata

from atrialab._lead_names import standard_name
from atrialab.io._units import could_be_voltage, millivolts_per, seconds_per

_TIME = re.compile(
    r"^(t|tm|ts)$|(?<![a-z])(time(stamps?|s)?|date(time)?|elapsed|clock|(uhr)?zeit|temps|tiempo|tempo|tijd|tid"
    r"|czas|sample interval)(?![a-z])|время|时间|時間|時刻|시간"
)
_COUNTER = re.compile(
    r"(sample|frame|row)s?[\W_]*(n[or]|num(ber)?|id|index|count)?|index|idx|n|n[or]\.?|#|n?seq(uence)?|(pac?ket[\W_]*)?count(er)?"
)
_OTHER_UNIT = re.compile(
    r"mm ?hg|cm ?h2o|k?pa|bpm|1?/min|%|m?g|°.*|deg\w*|ohms?|m/s.*|l/\w+|hz|[hms]+(:[hms]+)+[.,]?\w*"
)
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[{<]\s*(?:in )?([^()\[\]]*?)\s*[)\]}>]")
_SUFFIXED = re.compile(r"(.+?)(?:[ _]in[ _]|\s*[/,_.\s-]\s*|(?<=[a-z])(?=[A-Z][a-z]))([^\W\d_]+)_?")


def plain(text: str) -> str:
    """Without quotes, odd spaces, full-width forms, and the signs with which a comment begins."""
    text = " ".join(unicodedata.normalize("NFKC", text[:300]).replace("\ufeff", "").split())
    return re.sub(r"^[#%]+\s*(?=\S)", "", text).strip("'\"“”‘’* \0")


def is_unit(text: str) -> bool:
    bare = text.strip("()[] ").lower()
    return bool(bare) and bool(could_be_voltage(bare) or seconds_per(bare) or _OTHER_UNIT.fullmatch(bare))


def name_and_unit(heading: str) -> tuple[str, str]:
    """Take apart "II (mV)", "time_ms" or "V1/µV". A heading may also be only a name, or only a unit."""
    heading = re.sub(r"^(Unnamed: )?\d+$", "", plain(heading))
    if (found := _BRACKETED.fullmatch(heading)) and is_unit(found[2]):
        return found[1], found[2]
    if heading.upper() not in ("V", "S", "H") and (millivolts_per(heading) or seconds_per(heading)):
        return "", heading
    if found := _SUFFIXED.fullmatch(heading):
        name, unit = found.groups()
        # "Lead V" is a chest lead, and "ECG ms" no time.
        volts = millivolts_per(unit) and (unit.upper() != "V" or standard_name(name) or "/" in heading)
        if volts or (seconds_per(unit) and names_time(name)):
            return name, unit
    return heading, ""


def names_time(name: str) -> bool:
    return bool(_TIME.search(name.lower()) or _TIME.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def names_a_counter(name: str) -> bool:
    return bool(_COUNTER.fullmatch(name.lower()))
