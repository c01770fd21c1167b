"""How the kernels treat their callers: errors, memory and threads."""

import ctypes
import dataclasses
import mmap
import os
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import blurkernels
from blurkernels import reference

ENTRY_POINTS = [
    *(
        getattr(blurkernels, name)
        for name in blurkernels.__all__
        if name[0].islower() and "opinion" not in name
    ),
    *(getattr(reference, name) for name in reference.__all__),
]


def grain(seed, shape):
    return np.random.default_rng(seed).integers(100, 140, shape, np.uint8)


def results(luma):
    return dataclasses.asdict(blurkernels.measure(luma))


@pytest.mark.parametrize("function", ENTRY_POINTS)
@pytest.mark.parametrize(
    ("luma", "error", "cause"),
    [
        ([[1, 2], [3, 4]], TypeError, "not list"),
        (np.zeros((8, 8)), TypeError, "not float64"),
        (np.zeros((8, 8), np.int8), TypeError, "not int8"),
        (np.zeros((8, 8, 3), np.uint8), ValueError, r"not \(8, 8, 3\)"),
        (np.zeros(8, np.uint8), ValueError, r"not \(8,\)"),
    ],
)
def test_wrong_input_is_named(function, luma, error, cause):
    with pytest.raises(error, match=cause):
        function(luma)


def test_results_are_frozen_and_outlive_the_next_call():
    first = blurkernels.measure(grain(0, (70, 100)))
    before = dataclasses.asdict(first)
    blurkernels.measure(grain(1, (70, 100)))
    np.testing.assert_equal(dataclasses.asdict(first), before)
    with pytest.raises(dataclasses.FrozenInstanceError):
        first.tiles.energy = None


def test_padded_rows_are_not_copied():
    luma = grain(0, (1080, 1984))[:, :1920]
    blurkernels.measure(luma)
    tracemalloc.start()
    try:
        blurkernels.measure(luma)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < luma.size / 4


@pytest.mark.skipif(os.name != "posix", reason="needs mprotect")
@pytest.mark.parametrize("width", [5, 64, 143, 144, 145, 208, 333])
@pytest.mark.parametrize("height", [3, 67, 68, 100])
@pytest.mark.parametrize("at_page_end", [False, True])
def test_nothing_outside_the_rows_is_read(height, width, at_page_end):
    """Each row touches a page that may not be read, so a stray load would crash."""
    page = mmap.PAGESIZE
    pages = np.frombuffer(mmap.mmap(-1, (2 * height + 1) * page), np.uint8).reshape(-1, page)
    for forbidden in pages[::2]:
        assert (
            ctypes.CDLL(None).mprotect(ctypes.c_void_p(forbidden.ctypes.data), ctypes.c_size_t(page), 0) == 0
        )
    luma = pages[1::2, -width:] if at_page_end else pages[1::2, :width]
    luma[:] = grain(0, luma.shape)
    for view in (luma, luma[::-1], luma[:, ::-1], luma.T):
        np.testing.assert_equal(results(view), results(view.copy()))


def test_threads_do_not_disturb_one_another():
    pictures = [grain(seed, (300 + seed % 2, 500)) for seed in range(8)]
    expected = [results(luma) for luma in pictures]
    with ThreadPoolExecutor(8) as pool:
        np.testing.assert_equal(list(pool.map(results, pictures * 25)), expected * 25)
