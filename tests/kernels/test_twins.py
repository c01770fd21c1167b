"""The kernels agree with their plain twins, whatever the size, content and layout."""

import dataclasses

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import blurkernels
from blurkernels import reference

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)


def noise(random, shape):
    return random.integers(0, 256, shape, np.uint8)


def scene(random, shape):
    """Smooth hills cut into terraces: long walks, runs of equal pixels, and both sides of the gate."""
    hills = cv2.resize(noise(random, random.integers(1, 12, 2)), shape[::-1], interpolation=cv2.INTER_LINEAR)
    return hills - hills % int(random.integers(1, 12))


def grain(random, shape):
    return random.integers(100, 101 + random.integers(0, 110), shape, np.uint8)


def black_and_white(random, shape):
    side = int(random.integers(1, 9))
    return (noise(random, shape) // 128 * 255).repeat(side, 0).repeat(side, 1)[: shape[0], : shape[1]]


LAYOUTS = {
    "contiguous": np.ascontiguousarray,
    "padded rows": lambda luma: np.pad(luma, ((3, 3), (5, 30)), constant_values=255)[3:-3, 5:-30],
    "transposed": np.asfortranarray,
    "bottom up": lambda luma: luma[::-1].copy()[::-1],
    "mirrored": lambda luma: luma[:, ::-1].copy()[:, ::-1],
    "one channel": lambda luma: np.dstack([~luma, luma, ~luma])[:, :, 1],
    "one field": lambda luma: luma.repeat(2, axis=0)[::2],
    "read-only": lambda luma: np.frombuffer(luma.tobytes(), np.uint8).reshape(luma.shape),
}

near_a_boundary = st.builds(lambda cells, off: 16 * cells + off, st.integers(1, 20), st.integers(-8, 8))
sides = st.integers(1, 12) | near_a_boundary | near_a_boundary.map(lambda side: side + 64)


@st.composite
def pictures(draw):
    paint = draw(st.sampled_from([scene, grain, noise, black_and_white]))
    return paint(np.random.default_rng(draw(st.integers(0, 2**32))), (draw(sides), draw(sides)))


def assert_matches_twins(luma):
    measured = blurkernels.measure(luma)
    for name in ("reblur", "bbd", "haar", "reblur_directions", "haar_energies"):
        score = getattr(blurkernels, name)(luma)
        tolerance = 1e-6 if name.startswith("haar") else 1e-12
        np.testing.assert_allclose(score, getattr(reference, name)(luma), tolerance, 1e-12, err_msg=name)
        if hasattr(measured, name):
            np.testing.assert_equal(getattr(measured, name), score)
    for name, expected in dataclasses.asdict(reference.tiles(luma)).items():
        actual = getattr(measured.tiles, name)
        tolerance = 1e-6 if name in ("energy", "surviving") else 0
        np.testing.assert_allclose(actual, expected, tolerance, 1e-9, err_msg=name, strict=True)
        assert actual.flags.c_contiguous


@seeded
@given(pictures(), st.sampled_from(list(LAYOUTS)))
def test_any_picture_in_any_layout(luma, layout):
    assert_matches_twins(LAYOUTS[layout](luma))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_changes_nothing(layout):
    luma = scene(np.random.default_rng(1), (150, 301))
    np.testing.assert_equal(
        dataclasses.asdict(blurkernels.measure(LAYOUTS[layout](luma))),
        dataclasses.asdict(blurkernels.measure(luma)),
    )


@pytest.mark.parametrize("side", [1, 2, 3, 4, 8, 16, 32, 64, 128])
@pytest.mark.parametrize("shift", [0, 1, 2])
@pytest.mark.parametrize("rows_count", [0, 1], ids=["stripes", "checkerboard"])
def test_full_contrast_does_not_overflow(side, shift, rows_count):
    y, x = (np.indices((130, 260)) + shift) // side
    assert_matches_twins(((x + y * rows_count) % 2 * 255).astype(np.uint8))


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(34, 8192), (4400, 34)])
@pytest.mark.parametrize("paint", [scene, black_and_white])
def test_very_long_lines(paint, shape):
    assert_matches_twins(paint(np.random.default_rng(2), shape))


@pytest.mark.parametrize("shape", [(0, 0), (0, 40), (40, 0), (1, 1), (1, 99), (99, 1), (2, 2), (3, 3)])
def test_tiny_pictures(shape):
    assert_matches_twins(noise(np.random.default_rng(3), shape))


def test_one_row_broadcast_to_a_picture():
    assert_matches_twins(np.broadcast_to(grain(np.random.default_rng(4), (1, 300)), (120, 300)))
