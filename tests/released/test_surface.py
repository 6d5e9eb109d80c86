"""A program that was written against a release keeps working."""

import json

import pytest

from tests.released.surface import surface

BY_PLACE = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def breaks(old, new):
    """The ways in which a program that relies on the facts `old` could fail under `new`."""
    if new is None:
        return ["is gone"]
    found = [f"lost {item}" for item in old.get("offers", ()) if item not in new.get("offers", ())]
    if "arguments" not in old:
        return found
    arguments = new.get("arguments", [])
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(arguments)}
    for place, (name, kind, default) in enumerate(old["arguments"]):
        if name not in now:
            found.append(f"lost the argument {name}")
            continue
        new_place, new_kind, new_default = now.pop(name)
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD") or (kind in BY_PLACE and new_place != place):
            found.append(f"moved {name}")
        if default not in (None, new_default):
            found.append(f"changed the default of {name} from {default} to {new_default}")
    required = [name for name, (_, kind, default) in now.items() if default is None and "VAR" not in kind]
    return found + [f"now requires {name}" for name in required]


def test_every_released_name_argument_and_flag_is_still_there(release):
    released = json.loads((release / "surface.json").read_text())
    now = surface(released)
    assert not {name: found for name, facts in released.items() if (found := breaks(facts, now.get(name)))}


A, B = ("a", "POSITIONAL_OR_KEYWORD", None), ("b", "POSITIONAL_OR_KEYWORD", "1")


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ([A, B, ("c", "KEYWORD_ONLY", "None")], []),
        ([A], ["lost the argument b"]),
        ([A, ("c", "POSITIONAL_OR_KEYWORD", "0"), B], ["moved b"]),
        ([A, ("b", "KEYWORD_ONLY", "1")], ["moved b"]),
        ([A, ("b", "POSITIONAL_OR_KEYWORD", "2")], ["changed the default of b from 1 to 2"]),
        ([A, B, ("c", "KEYWORD_ONLY", None)], ["now requires c"]),
    ],
)
def test_a_break_is_told_from_an_addition(arguments, expected):
    assert breaks({"arguments": [A, B]}, {"arguments": arguments}) == expected
