"""Hypothesis strategies. Each draws a few round values, so that a failure shrinks to one short line."""

from dataclasses import fields
from typing import Any

import numpy as np
from hypothesis import strategies as st

from atrialab._plugins.parameters import suggestion
from atrialab.datasets import RHYTHMS
from atrialab.errors import InputError
from atrialab.record import Marks, Record
from atrialab.testing._scene import Matrix, Noise, Scene

DURATIONS = (5.0, 10.0, 7.3)
RATES = (500.0, 250.0, 360.0, 1000.0)
LEAD_COUNTS = (1, 2, 3, 8, 12)

_PEOPLE = 100
_MARK_TICKS = 100
_SHORTEST_MARK, _LONGEST_MARK = 6, 16


def rhythms() -> st.SearchStrategy[str]:
    """Names of the simulator's rhythms. They shrink to "sinus"."""
    return st.sampled_from(RHYTHMS)


def noise() -> st.SearchStrategy[Noise]:
    """White noise, hum and wander, from a quiet recording to a poor one. It shrinks to the quiet one."""
    sizes = ((0.005, 0.02, 0.05), (0.0, 0.05), (0.0, 0.1, 0.5))
    return st.tuples(*map(st.sampled_from, sizes)).map(lambda drawn: Noise(*drawn))


def marks(duration: float, max_marks: int = 3) -> st.SearchStrategy[Marks]:
    """Sorted marks of 60 to 160 ms that do not overlap, anywhere in a record. They shrink to one.

    For a mark on a true wave, take `scene.case.marks`.

    Args:
        duration: The record's length in seconds.
        max_marks: The most marks to draw.
    """
    # Each mark has a slot of its own, which is longer than it, so that some of the record stays unmarked.
    slot = 2 * _LONGEST_MARK
    slots = int(duration * _MARK_TICKS) // slot
    if slots < 1:
        raise InputError(f"marks need a record of at least {slot / _MARK_TICKS:g} s, not {duration:g} s")
    mark = st.tuples(
        st.integers(0, slots - 1),
        st.integers(0, _LONGEST_MARK - 1),
        st.integers(_SHORTEST_MARK, _LONGEST_MARK),
    )
    return st.lists(mark, min_size=1, max_size=max_marks, unique_by=lambda drawn: drawn[0]).map(
        lambda drawn: tuple(
            ((place * slot + start) / _MARK_TICKS, (place * slot + start + length) / _MARK_TICKS)
            for place, start, length in sorted(drawn)
        )
    )


def lead_mixtures(leads: int) -> st.SearchStrategy[Matrix]:
    """Invertible matrices for `signal @ matrix`, as nested tuples. They shrink to adding one lead to another.

    Args:
        leads: The number of leads.
    """

    def product(steps: list[tuple[int, int, float]]) -> Matrix:
        matrix = np.eye(leads)
        for target, distance, share in steps:
            matrix[:, target] += share * matrix[:, (target + 1 + distance) % leads]
        return tuple(map(tuple, matrix.tolist()))

    lead = st.integers(0, leads - 1)
    # A lead that is added to itself changes its gain or its sign; no share is -1, which would erase it.
    step = st.tuples(lead, lead, st.sampled_from((1.0, 0.5, -0.5, -2.0)))
    return st.lists(step, min_size=1, max_size=leads).map(product)


def scenes(**choices: Any) -> st.SearchStrategy[Scene]:
    """Recipes of ordinary ECGs with known truth. They shrink to 5 s of quiet sinus rhythm in lead II.

    Args:
        **choices: A value or a strategy for any attribute of `Scene`, as in `scenes(leads=12)`.
    """
    known = [field.name for field in fields(Scene)]
    for name in choices:
        if name not in known:
            raise InputError(f"a scene has no {name!r}; {suggestion(name, known)}")
    usual: dict[str, Any] = {
        "leads": st.sampled_from(LEAD_COUNTS),
        "rhythm": rhythms(),
        "duration": st.sampled_from(DURATIONS),
        "fs": st.sampled_from(RATES),
        "noise": noise(),
        "person": st.integers(0, _PEOPLE - 1),
    }
    drawn = {
        name: choice if isinstance(choice, st.SearchStrategy) else st.just(choice)
        for name, choice in (usual | choices).items()
    }
    return st.tuples(*drawn.values()).map(lambda values: Scene(**dict(zip(drawn, values, strict=True))))


def records(**choices: Any) -> st.SearchStrategy[Record]:
    """The raw records of `scenes`. Each is named by the code that makes it again.

    Args:
        **choices: As for `scenes`.
    """
    return scenes(**choices).map(lambda scene: scene.record)
