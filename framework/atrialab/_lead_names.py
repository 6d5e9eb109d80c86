"""The standard lead names and the ways that files spell them."""

import re
import unicodedata
from functools import lru_cache

LIMB_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF")
STANDARD_LEADS = (*LIMB_LEADS, "V1", "V2", "V3", "V4", "V5", "V6")

# Modified limb leads, as in Holter records, and the Romance languages' DI to DIII.
_BY_SPELLING = {name.lower(): name for name in STANDARD_LEADS} | {
    prefix + name.lower(): name for prefix in ("ml", "d") for name in LIMB_LEADS[:3]
}
_WORDS_FOR_LEAD = (
    "lead|ableitung|derivation|derivacion|derivazione|derivacao|afleiding|отведение|导联|導程|誘導"
)
_WORDS_FOR_ECG = "ecg|ekg|экг|心电图?|心電図?"
_FILLER = f"mdc|{_WORDS_FOR_ECG}|{_WORDS_FOR_LEAD}"
_MINUS = re.compile(r"^\s*[-–]|−|(?<=[\W_])[-–](?=[^\W_])|(?P<behind>\([-–−]\)|(?<=[rR])[-–]\s*$)")
_OTHER_ECG_LEAD = re.compile(
    r"v\d?r?|v?[xyz]|(mcl|ml|mv|cm|cc|cs|ch?r|cb)[1-6r]|mcl|d[1-4]|a[is]|es|lewis|s5|frank[xyz]|mod.*v\d|\d{0,3}"
)


@lru_cache(maxsize=1024)
def _bare(name: str) -> str:
    # Decomposing drops accents and turns the single characters Ⅰ to Ⅲ into letters.
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", name).lower())


@lru_cache(maxsize=1024)
def _core(name: str) -> str:
    return re.sub(f"^({_FILLER})+|({_FILLER}|einthoven)+$", "", _bare(name))


def _is_inverted(name: str) -> bool:
    """Whether a minus stands at the lead, as in "ECG -aVR", and does not part words, as in "ECG-aVR"."""
    signs = _MINUS.finditer(name := unicodedata.normalize("NFKC", name))
    return any(not sign.start() or _core(name[sign.end() :]) or sign["behind"] for sign in signs)


@lru_cache(maxsize=1024)
def lead_number(name: str) -> int | None:
    """The number in a name such as "Lead_2"."""
    found = re.fullmatch(rf"(?:ecg|ekg)?(?:{_WORDS_FOR_LEAD})(\d{{1,3}})", _bare(name))
    return int(found[1]) if found else None


@lru_cache(maxsize=1024)
def standard_name(name: str) -> str | None:
    """The standard lead that `name` spells, such as II for "ECG ii", "MLII" or "Lead_2", or None."""
    if _is_inverted(name):
        # The Cabrera sequence has -aVR, which is not aVR.
        return None
    number = lead_number(name)
    if number is not None and 1 <= number <= 3:
        return LIMB_LEADS[number - 1]
    return _BY_SPELLING.get(_core(name))


@lru_cache(maxsize=1024)
def usual_spelling(name: str) -> str:
    """What a Record calls the lead. A modified lead such as MLII stays one, though it answers to II."""
    standard = standard_name(name)
    if standard is None:
        upright = _BY_SPELLING.get(_core(name))
        return f"-{upright}" if upright and _is_inverted(name) else name
    return f"ML{standard}" if _core(name).startswith("ml") else standard


@lru_cache(maxsize=1024)
def spells_an_ecg_lead(name: str) -> bool:
    """Whether the name is that of a surface ECG lead, with nothing else in it."""
    bare, core = _bare(name), re.sub("raw|clean(ed)?|filt(ered)?|signal|data", "", _core(name))
    if core in _BY_SPELLING:
        return True
    return bool(_OTHER_ECG_LEAD.fullmatch(core)) and bool(
        core.strip("0123456789") or re.search(_FILLER, bare)
    )


@lru_cache(maxsize=1024)
def names_an_ecg_lead(name: str) -> bool:
    """Whether the name alone shows a surface ECG lead."""
    return bool(re.search(_WORDS_FOR_ECG, _bare(name))) or spells_an_ecg_lead(name)
