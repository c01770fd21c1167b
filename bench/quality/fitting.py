"""Fits the network that estimates VMAF."""

import numpy as np
from scipy.optimize import minimize

from blurkernels.quality import Floats, Network

_MEMBERS, _UNITS = 4, 12
_DECAY = 1e-3
_STEPS = 300
_HUBER = 0.1  # in units of 50 points; beyond it an error counts linearly, so odd scenes pull less


def fit_network(features: Floats, vmaf: Floats) -> Network:
    """Averages several small networks, which makes one wider network."""
    centre, spread = features.mean(axis=0), features.std(axis=0) + 1e-6
    standard = ((features - centre) / spread).astype(np.float32)
    members = [_member(standard, (vmaf / 50 - 1).astype(np.float32), seed) for seed in range(_MEMBERS)]
    hidden = np.hstack([layer[:, :-1] for layer, _ in members])
    layer = np.column_stack([hidden, np.mean([layer[:, -1] for layer, _ in members], axis=0)])
    weights = layer[:-1] / spread[:, None]
    outputs = np.concatenate([outputs for _, outputs in members]) / _MEMBERS
    return Network(features.min(axis=0), features.max(axis=0), weights, layer[-1] - centre @ weights, outputs)


def _member(features: Floats, truth: Floats, seed: int) -> tuple[Floats, Floats]:
    """The first layer, with the biases as its last row, and the second."""
    inputs = np.column_stack([features, np.ones(len(features), np.float32)])

    def split(flat: Floats) -> tuple[Floats, Floats]:
        return flat[_UNITS:].reshape(-1, _UNITS + 1), flat[:_UNITS]

    def loss(flat: Floats) -> tuple[float, Floats]:
        layer, outputs = split(flat.astype(np.float32))
        sums = inputs @ layer
        units = np.tanh(sums[:, :-1])
        estimate = np.tanh(units @ outputs + sums[:, -1])
        error = estimate - truth
        root = np.sqrt(1 + (error / _HUBER) ** 2)
        slope = error / root * (1 - estimate**2) / len(truth)
        back = np.column_stack([np.outer(slope, outputs) * (1 - units**2), slope])
        gradient = np.concatenate([slope @ units, (inputs.T @ back).ravel()])
        value = _HUBER**2 * float((root - 1).mean(dtype=np.float64)) + _DECAY / 2 * float(flat @ flat)
        return value, gradient + _DECAY * flat

    start = np.random.default_rng(seed).normal(0, 0.1, _UNITS + inputs.shape[1] * (_UNITS + 1))
    return split(minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": _STEPS}).x)
