"""The public `edge_blur` function."""

from functools import cache
from pathlib import Path

from blurkernels._luma import Luma
from blurkernels.edges.model import EdgeBlurModel


def edge_blur(luma: Luma, model: EdgeBlurModel | None = None) -> float:
    """The DMOS that viewers would give for blur: about 0 is pristine, and 100 the blurriest.

    Liu et al. (2011). At each Sobel edge, the gradient is compared with its three neighbours on each
    side, in both directions, and a circular back-propagation network maps 11 percentiles of these
    values to a score. Eq. 1 and 3 are reconstructed from the paper's prose; docs/metrics.md has ours.
    The built-in weights are trained on the LIVE Image Quality Assessment Database Release 2 (Sheikh,
    Wang, Cormack and Bovik). With another `model`, the scale is that of its scores. NaN if flat.
    """
    from blurkernels.edges.features import edge_features  # the live path has no use for its kernel

    if model is not None and not isinstance(model, EdgeBlurModel):
        raise TypeError(f"model must come from EdgeBlurModel.load(path), not be a {type(model).__name__}")
    features = edge_features(luma)
    return float((model or _built_in())._predict(features))


@cache
def _built_in() -> EdgeBlurModel:
    return EdgeBlurModel.load(Path(__file__).with_name("live.json"))
