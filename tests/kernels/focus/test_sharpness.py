"""S3 against a slow twin that takes one block at a time."""

from itertools import combinations

import cv2
import numpy as np
import pytest

from blurkernels.focus._sharpness import sharpness_map


def slow_spectral(block):
    luminance = (0.7656 + 0.0364 * block) ** 2.2
    if np.ptp(luminance) <= 5 or luminance.mean() <= 2:
        return 0
    window = np.sin(np.pi * np.arange(1, 33) / 33) ** 2
    magnitude = np.abs(np.fft.fft2(block * np.outer(window, window)))
    frequency = np.fft.fftfreq(32, 1 / 32)
    radius = np.rint(np.hypot(frequency[:, None], frequency))
    rings = np.arange(1, 17)
    alpha = -np.polyfit(np.log(rings), np.log([magnitude[radius == r].mean() for r in rings]), 1)[0]
    return 1 - 1 / (1 + np.exp(-3 * (alpha - 2)))


def slow_spatial(cell):
    windows = (cell[y : y + 2, x : x + 2].ravel() for y, x in np.ndindex(7, 7))
    return max(sum(abs(a - b) for a, b in combinations(window, 2)) for window in windows) / (255 * 4)


def slow_sharpness(luma):
    padded = np.pad(luma.astype(float), (12, 20), "symmetric")
    result = np.empty([-(-side // 8) for side in luma.shape])
    for row, column in np.ndindex(result.shape):
        block = padded[8 * row :, 8 * column :][:32, :32]
        result[row, column] = np.sqrt(slow_spectral(block) * slow_spatial(block[12:20, 12:20]))
    return result


@pytest.mark.parametrize("shape", [(32, 32), (33, 47), (40, 128), (41, 129), (150, 39), (34, 270)])
@pytest.mark.parametrize("sigma", [0.1, 0.8, 2])
def test_it_equals_its_slow_twin(shape, sigma):
    luma = cv2.GaussianBlur(np.random.default_rng(0).integers(0, 256, shape, np.uint8), (0, 0), sigma)
    np.testing.assert_allclose(sharpness_map(luma), slow_sharpness(luma), atol=1e-4)


@pytest.mark.parametrize(("low", "high"), [(100, 108), (0, 3)])
def test_faint_blocks_count_as_blurred(low, high):
    rng = np.random.default_rng(0)
    luma = np.hstack([rng.integers(low, high, (48, 64)), rng.integers(0, 256, (48, 64))]).astype(np.uint8)
    sharpness = sharpness_map(luma)
    assert not sharpness[:, :6].any()
    assert sharpness[:, 8:].min() > 0.5
    np.testing.assert_allclose(sharpness, slow_sharpness(luma), atol=1e-4)


def test_dark_blocks_count_as_blurred_despite_their_contrast():
    luma = np.zeros((64, 64), np.uint8)
    luma[30, 30] = 255
    assert not sharpness_map(luma).any()
    assert sharpness_map(np.maximum(luma, 40)).max() > 0.3
