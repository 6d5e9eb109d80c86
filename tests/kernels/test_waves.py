import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from atrialab.kernels import Convolution, beat_locked

pytestmark = pytest.mark.usefixtures("isa")


def convolved(frames, weights, bias, stride, dilation):
    span = (len(weights) - 1) * dilation + 1
    padded = np.pad(frames, (((span - stride) // 2, span), (0, 0)))
    starts = stride * np.arange(len(frames) // stride)
    return bias + sum(padded[starts + tap * dilation] @ matrix for tap, matrix in enumerate(weights))


@given(
    sizes=st.tuples(st.integers(2, 6), st.integers(1, 20), st.integers(1, 70)),
    length=st.integers(2, 40),
    stride=st.integers(1, 2),
    dilation=st.integers(1, 5),
    rectified=st.booleans(),
)
def test_a_convolution_equals_its_oracle(sizes, length, stride, dilation, rectified):
    rng = np.random.default_rng(length)
    weights, bias, frames = (
        rng.normal(size=sizes),
        rng.normal(size=sizes[2]),
        rng.normal(size=(length, sizes[1])),
    )
    expected = convolved(frames, weights, bias, stride, dilation)
    found = Convolution(weights, bias, stride=stride, dilation=dilation, rectified=rectified)(frames)
    np.testing.assert_allclose(found, expected.clip(0) if rectified else expected, atol=1e-4)


@pytest.mark.parametrize("channels", [16, 32, 48, 64])
def test_a_residual_layer_adds_its_input(channels):
    rng = np.random.default_rng(0)
    weights, frames = rng.normal(size=(3, channels, channels)), rng.normal(size=(13, channels))
    found = Convolution(weights, dilation=2, rectified=True, residual=True)(frames)
    np.testing.assert_allclose(found, frames + convolved(frames, weights, 0, 1, 2).clip(0), atol=1e-4)


@pytest.mark.parametrize(
    "call",
    [
        lambda: Convolution(np.ones((3, 2))),
        lambda: Convolution(np.ones((3, 2, 4)), np.ones(5)),
        lambda: Convolution(np.ones((1, 2, 4)), stride=2),
        lambda: Convolution(np.ones((3, 2, 4)), residual=True),
        lambda: Convolution(np.ones((3, 2, 4)))(np.ones((9, 3))),
        lambda: beat_locked(np.ones((50, 2)), [10, 20], [5, 15], [15, 25], [0]),
        lambda: beat_locked(np.ones((50, 2)), [np.nan], [5], [15], [0]),
    ],
)
def test_wrong_shapes_are_refused(call):
    with pytest.raises(ValueError, match=r"must|needs|lies"):
        call()


def bumps(length, centres, width):
    return np.exp(-0.5 * ((np.arange(length)[:, None] - centres) / width) ** 2).sum(axis=1)


@given(leads=st.integers(1, 12), count=st.integers(3, 12), seed=st.integers(0, 99))
def test_the_locked_part_is_the_beats_without_a_wave_that_one_of_them_holds(leads, count, seed):
    rng = np.random.default_rng(seed)
    positions = 100 * np.arange(0.5, count) + rng.uniform(-5, 5, count)
    length = 100 * count + 30
    beats = np.outer(
        bumps(length, positions, 2.5) + 0.3 * bumps(length, positions + 30, 5), rng.uniform(1, 2, leads)
    )
    stray = 0.2 * bumps(length, positions[1:2] + 25, 3)[:, None]
    rough = positions + rng.uniform(-1, 1, count)
    locked, known = beat_locked(beats + stray, rough, rough - 20, rough + 55, np.zeros(count))
    np.testing.assert_allclose(locked, beats, atol=0.03)
    assert (known[np.rint(positions).astype(int)] == 1).all()


def test_each_group_has_its_own_beat_and_a_rare_one_none():
    positions, groups = 40.0 + 60 * np.arange(8), np.array([0, 1, 0, 1, 2, 0, 1, 2])
    shapes = [bumps(520, positions[groups == group], width) for group, width in enumerate((2, 4, 3))]
    locked, known = beat_locked(sum(shapes)[:, None], positions, positions - 25, positions + 25, groups)
    np.testing.assert_allclose(locked[:, 0], shapes[0] + shapes[1], atol=1e-3)
    assert (known[positions.astype(int)] == (groups < 2)).all()


@given(st.lists(st.floats(-30, 90), max_size=8), st.floats(-10, 80), st.floats(-10, 80))
def test_beats_may_lie_at_and_beyond_the_ends(positions, before, after):
    positions = np.sort(positions)
    signal = np.random.default_rng(0).normal(size=(60, 3))
    locked, known = beat_locked(
        signal, positions, positions - before, positions + after, np.zeros(len(positions))
    )
    assert np.isfinite(locked).all()
    assert (known >= 0).all()
