"""Byte sums take a different form on each kind of processor, and this machine uses only one by itself."""

import os
import subprocess
import sys

import pytest
from llvmlite.binding import get_host_cpu_features

CHECK = """
import numpy as np
from blurkernels import measure, reference
from blurkernels.edges.features import edge_features

luma = np.random.default_rng(1).integers(0, 256, (110, 230), dtype=np.uint8)
luma[30:70] = 255 * (np.indices((40, 230)).sum(axis=0) % 2)  # the largest sums
measured, expected = measure(luma), reference.tiles(luma)
np.testing.assert_allclose(measured.reblur, reference.reblur(luma), 1e-12)
np.testing.assert_allclose(measured.tiles.surviving, expected.surviving, 1e-6, 1e-9)
np.testing.assert_array_equal(measured.tiles.variation, expected.variation)
np.testing.assert_array_equal(measured.tiles.thumbnail, expected.thumbnail)
np.testing.assert_array_equal(edge_features(luma), reference.edge_features(luma))
"""


@pytest.mark.slow
@pytest.mark.parametrize("feature", ["", "avx2"], ids=["portable", "avx2"])
def test_sums_equal_the_reference_with_fewer_instructions(feature, tmp_path):
    if feature and not get_host_cpu_features().get(feature):
        pytest.skip(f"this processor has no {feature}")
    limits = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": feature and f"+{feature}"}
    environment = {**os.environ, **limits, "NUMBA_CACHE_DIR": str(tmp_path)}
    result = subprocess.run([sys.executable, "-c", CHECK], env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
