"""Compiled steps of the detector, on grids of cells. They are not part of the public contract."""

from blurkernels.cells._changes import CHANGED_NAMES, MISSING_NAMES, TONE_NAMES, changed, missing, tones
from blurkernels.cells._likeness import cell_agreement, likeness, outline_of
from blurkernels.cells._losses import (
    CONTRAST,
    IN_PLACE,
    LOSS_NAMES,
    SHARE_NAMES,
    SIGNS,
    SOFT_CELL,
    WIDENING,
    Losses,
)
from blurkernels.cells._planes import Plane, planes_of
from blurkernels.cells._pooling import SKETCH, Grid, Layout, Mask, Sum, cell_means, pool_tiles
from blurkernels.cells._profile import LOSS_PER_LOG_WIDTH, PROFILE_NAMES, Profile
from blurkernels.cells._quantiles import weighted_quantiles
from blurkernels.cells._trees import Trees

__all__ = [
    "CHANGED_NAMES",
    "CONTRAST",
    "IN_PLACE",
    "LOSS_NAMES",
    "LOSS_PER_LOG_WIDTH",
    "MISSING_NAMES",
    "PROFILE_NAMES",
    "SHARE_NAMES",
    "SIGNS",
    "SKETCH",
    "SOFT_CELL",
    "TONE_NAMES",
    "WIDENING",
    "Grid",
    "Layout",
    "Losses",
    "Mask",
    "Plane",
    "Profile",
    "Sum",
    "Trees",
    "cell_agreement",
    "cell_means",
    "changed",
    "likeness",
    "missing",
    "outline_of",
    "planes_of",
    "pool_tiles",
    "tones",
    "weighted_quantiles",
]
