"""Which of a file's channels are ECG leads, and what to call them."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeAlias

from atrialab._lead_names import (
    LIMB_LEADS,
    STANDARD_LEADS,
    lead_number,
    names_an_ecg_lead,
    spells_an_ecg_lead,
    standard_name,
    usual_spelling,
)
from atrialab.errors import InputError
from atrialab.io._checks import is_slow, limb_leads_add_up, unlike_an_ecg
from atrialab.io._source import Channel
from atrialab.io._units import could_be_voltage
from atrialab.record import FloatArray

CHOOSE = "--leads (leads= in Python) takes any channel"

# The first samples of these columns.
Probe: TypeAlias = Callable[[list[int]], FloatArray]

_NAMES_SHOWN = 20
_NEVER_A_LEAD = re.compile(
    r"(?<![a-z])(e[emo]g|edr|resp\w*|hr|heart ?rate|rr|status|quality|annotations?|labels?|markers?|events?"
    r"|triggers?|peaks?|onsets?|offsets?|phase|rate|id|flags?"
    r"|r-r|hrv|ibi|bpm|lead-?off|herzfrequenz|unused|not used|empty|spare|off|acc(el\w*)?|gyro?\w*|mag"
    r"|digital|di[no]?(?= ?\d)|ttl|sync|n?seq|counter)(?![a-z])"
)
_CATHETER = re.compile(
    r"(?<![a-z])(cs|his|hbe|hra|rv(a|ot)?|abl(ation)?|map|lasso|halo|penta\w*|i?egm|stim\w*|20[ab])"
    r"([dmp]|dist\w*|mid|prox\w*)?(?![a-z])"
)
_OTHER_SIGNAL = re.compile(
    r"(?<![a-z])(ppg|bvp|n?i?[a]?bp|art|pap|cvp|icp|pressure|s[ap]o2|co2|temp\w*|eda|gsr|pcg|pulse"
    r"|(air)?flow|thor\w*|abd\w*|snor\w*|pos(ition)?|battery|class|target|age|sex|rsp|breath\w*"
    r"|atem\w*|atmung|puls|pouls|pulso|(photo)?pleth\w*|oxim\w*|skt|scl|scr"
    r"|sounds?|mic|microphone|skin\w*|conductance|force|lux)(?![a-z])"
    r"|呼吸|脉搏|脈波|дыхание|пульс"
    # The scalp's electrodes.
    r"|^(fp[12z]|(af|f[ct]?|[ct]p|po?|t|o)(\d{1,2}|z)|[ci]z|c\d\W*[am][12])(?![a-z\d])"
)
_AN_ECG = re.compile(r"(?i)e[ck]g|[eé]le[ck]tro[ck]ardio\w*")
_IN_PLACE_OF_AN_ECG = re.compile(
    r"(?i)(?<![a-z])(rate|hr|rr|peaks?|triggers?|edr|resp\w*|ppg|pulse|(photo)?pleth\w*)(?![a-z])"
)
_FROM_AN_ECG = re.compile(r"(?i)[\W_]*(derived|(heart )?rate|hr|rr|(r[\W_]*)?peaks?|triggers?)(?![a-z])")
_NAMES_THE_LEAD = re.compile(r"(?i)(lead|channel)[ _]?(name)?")
_NUMBERED = re.compile(
    r"(ch(an(nel)?)?|kanal|col(umn)?|sig(nal)?|var|val(ues?)?|data|voltage|amplitude)?[\W_]*\d{0,3}",
    re.IGNORECASE,
)


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more


def label(channels: Sequence[Channel], column: int) -> str:
    """A channel's name on one printable line, or one made from its place."""
    name = channels[column].name
    if not name.isprintable():
        name = "".join(letter if letter.isprintable() else " " for letter in name)
    return " ".join(name.split()) or f"ch{column + 1}"


def is_channel_name(name: str) -> bool:
    """Whether a text is surely a channel's name, and no title such as "ECG of Jane Doe"."""
    return bool(name) and bool(spells_an_ecg_lead(name) or _NUMBERED.fullmatch(name))


def is_other_signal(name: str) -> bool:
    """Whether the name is that of something else than a surface ECG."""
    return any(pattern.search(name.lower()) for pattern in (_NEVER_A_LEAD, _CATHETER, _OTHER_SIGNAL))


def tells_of_an_ecg(text: str) -> bool | None:
    """What a name or a description says: that it is an ECG, that it is not, or neither.

    What it names first counts, as in "ECG for the heart rate" and "pulse, in place of an ECG".
    """
    if spells_an_ecg_lead(text):
        return True
    if found := _AN_ECG.search(text):
        before, after = text[: found.start()], text[found.end() :]
        return not (_IN_PLACE_OF_AN_ECG.search(before) or _FROM_AN_ECG.match(after))
    return False if is_other_signal(text) else None


def ecg_columns(channels: Sequence[Channel], probe: Probe) -> tuple[list[int], list[str]]:
    """The channels named as ECG leads or, if there is none, all that are not known to be something else.

    A note says if that was a guess.
    """
    certain = [column for column, channel in enumerate(channels) if channel.is_ecg]
    names = [channel.name.lower() for channel in channels]
    catheters = [name for name in names if _CATHETER.search(name)]
    # Where there is no other catheter, CS5 is a Holter lead.
    catheters = [] if len(catheters) == 1 and catheters[0].endswith("cs5") else catheters
    possible = [
        column
        for column, channel in enumerate(channels)
        if channel.n_samples
        and channel.is_ecg is None
        and not _NEVER_A_LEAD.search(names[column])
        and names[column] not in catheters
        and (could_be_voltage(channel.unit) or standard_name(channel.name))
    ]
    named = [column for column in possible if names_an_ecg_lead(names[column])]
    if any(standard_name(names[column]) in LIMB_LEADS for column in named):
        # Beside limb leads, C1 to C6 are the chest leads under their European electrodes' names.
        named = [column for column in possible if column in named or re.fullmatch("c[1-6]", names[column])]
    # A lone X, Y or Z is more often an accelerometer's axis, or a plot's, than one of Frank's leads.
    axes = [column for column in named if names[column] in ("x", "y", "z")]
    if len(axes) < 3 or (len(named) > 3 and not all(channels[column].unit for column in axes)):
        named = [column for column in named if column not in axes]
    if named or certain:
        # A name such as "ECG R wave" may be that of something computed from the ECG.
        if not all(spells_an_ecg_lead(names[column]) for column in named):
            kept = _like_an_ecg(named, channels, probe)
            named = [column for column in named if column in kept or spells_an_ecg_lead(names[column])]
        return sorted(named + certain), []
    found = [column for column in possible if not _OTHER_SIGNAL.search(names[column])]
    found = found if len(found) == len(STANDARD_LEADS) else _like_an_ecg(found, channels, probe)
    if not found:
        everything = listed([label(channels, column) for column in range(len(channels))])
        raise InputError(
            f"none of its channels ({everything}) looks like an ECG lead; name those that are with --leads "
            "(leads= in Python)"
        )
    strange = [label(channels, column) for column in found if not _NUMBERED.fullmatch(names[column])]
    note = f"no channel is named as an ECG lead, so these are taken for leads: {listed(strange)}; {CHOOSE}"
    notes = [note] * bool(strange)
    if len(found) == 1:
        notes += _doubts_of_a_lone_channel(found[0], channels, probe)
    return found, notes


def _like_an_ecg(columns: list[int], channels: Sequence[Channel], probe: Probe) -> list[int]:
    """Without switches, counters and slow waves, unless nothing else is left."""
    if len(columns) > 1:
        # A fault matters only if its column is read.
        with suppress(InputError):
            unlike = unlike_an_ecg(probe(columns), max(channels[column].fs or 0 for column in columns))
            return [column for column, other in zip(columns, unlike, strict=True) if not other] or columns
    return columns


def _doubts_of_a_lone_channel(column: int, channels: Sequence[Channel], probe: Probe) -> list[str]:
    if any(not each.n_samples and _NAMES_THE_LEAD.fullmatch(each.name) for each in channels):
        return ["a column names each row's lead, but all rows are read as one; give each lead a column"]
    with suppress(InputError):
        if is_slow(probe([column]), channels[column].fs or 0):
            return [
                f"{label(channels, column)} is read as a lead, but changes as slowly as a pulse or breathing "
                "does; check that it is an ECG"
            ]
    return []


def lead_names(labels: Sequence[str], probe: Callable[[], FloatArray]) -> tuple[list[str], list[str]]:
    """Distinct names in their usual spelling, and notes. `probe` gives samples, to settle a doubt."""
    numbers = [lead_number(name) for name in labels]
    unnamed = all(_NUMBERED.fullmatch(name) for name in labels) or numbers == list(range(1, 13))
    # R and MATLAB call a matrix's columns V1 to V12.
    unnamed = unnamed or [name.upper() for name in labels] == [f"V{number}" for number in range(1, 13)]
    if unnamed and len(labels) == 12 and limb_leads_add_up(probe()[:, :6], LIMB_LEADS):
        note = "its 12 leads have no standard names, but add up as in the standard order; taken as I to V6"
        return list(STANDARD_LEADS), [note]
    counted = [number for number in numbers if number is not None]
    limbs = [numbers.index(number) for number in (1, 2, 3) if number in numbers]
    # "Lead 3" is lead III only if the numbers do not merely count a recorder's channels.
    if counted and (
        not set(counted) <= {1, 2, 3}
        or (len(limbs) == 3 and limb_leads_add_up(probe()[:, limbs], LIMB_LEADS[:3]) is False)
    ):
        labels = [
            name if number is None else f"ch{number}" for name, number in zip(labels, numbers, strict=True)
        ]
    names: list[str] = []
    seen: Counter[str] = Counter()
    for name in map(usual_spelling, labels):
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return names, []


def find_columns(wanted: str, channels: Sequence[Channel], *namings: dict[int, str]) -> list[int]:
    """What a user's name means: a column in the first naming that has it, in any spelling, or a group."""
    for key in (str, lambda name: standard_name(name) or name.casefold()):
        for naming in namings:
            for column, name in naming.items():
                if key(name) == key(wanted):
                    return [column]
    groups = {channel.group for channel in channels if channel.group}
    # Messages give only the end of a group's path.
    groups = groups & {wanted} or {group for group in groups if group.endswith(f".{wanted}")}
    if len(groups) == 1:
        return [column for column, channel in enumerate(channels) if channel.group in groups]
    known = {column: name for naming in reversed(namings) for column, name in naming.items()}
    raise InputError(f"it has no lead {wanted!r}; choose from {listed(list(known.values()))}")
