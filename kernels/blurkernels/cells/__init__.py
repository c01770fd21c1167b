"""Compiled steps of the detector, on grids of cells. They are not part of the public contract."""

from blurkernels.cells._likeness import cell_agreement, likeness, outline_of
from blurkernels.cells._pooling import SKETCH, Grid, Layout, Mask, Sum, cell_means, pool_tiles
from blurkernels.cells._quantiles import weighted_quantiles
from blurkernels.cells._trees import Trees

__all__ = [
    "SKETCH",
    "Grid",
    "Layout",
    "Mask",
    "Sum",
    "Trees",
    "cell_agreement",
    "cell_means",
    "likeness",
    "outline_of",
    "pool_tiles",
    "weighted_quantiles",
]
