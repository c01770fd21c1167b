"""Fits the network: mean squared error with weight decay, by Levenberg–Marquardt."""

import numpy as np

from blurkernels.edges.model import FEATURES, NEURONS, EdgeBlurModel, Floats, circular_inputs, sigmoid

DECAY = 5e-3
_STARTS = 3
_STEPS = 60
_MARGIN = 0.1  # of the scores' range, on each side: a sigmoid never reaches its ends
_LEAST_SPREAD = 0.01  # a percentile that hardly varies in training must not swamp the others later
_HIDDEN = NEURONS * (FEATURES + 2)


def fit(features: Floats, scores: Floats, seed: int, decay: float = DECAY) -> EdgeBlurModel:
    """The best of a few seeded starts, judged on the training pictures alone."""
    centre, spread = features.mean(axis=0), np.maximum(features.std(axis=0), _LEAST_SPREAD)
    margin = _MARGIN * (np.ptp(scores) or 1)
    low, high = scores.min() - margin, scores.max() + margin
    inputs, targets = circular_inputs((features - centre) / spread), (scores - low) / (high - low)
    starts = np.random.default_rng(seed).normal(0, 0.3, (_STARTS, _HIDDEN + NEURONS + 1))
    _, weights = min((_descend(start, inputs, targets, decay) for start in starts), key=lambda end: end[0])
    hidden, output = weights[:_HIDDEN].reshape(NEURONS, -1), weights[_HIDDEN:]
    return EdgeBlurModel(centre, spread, hidden, output, np.array([low, high]))


def response(weights: Floats, inputs: Floats) -> tuple[Floats, Floats]:
    """The output for each picture, and by back-propagation its derivative for each weight."""
    activations = sigmoid(inputs @ weights[:_HIDDEN].reshape(NEURONS, -1).T)
    bias, onward = weights[_HIDDEN], weights[_HIDDEN + 1 :]
    outputs = sigmoid(bias + activations @ onward)
    slope = (outputs * (1 - outputs))[:, None]
    hidden = (slope * onward * activations * (1 - activations))[:, :, None] * inputs[:, None, :]
    return outputs, np.hstack([hidden.reshape(len(inputs), -1), slope, slope * activations])


def _descend(weights: Floats, inputs: Floats, targets: Floats, decay: float) -> tuple[float, Floats]:
    def assess(trial: Floats) -> tuple[float, Floats, Floats]:
        outputs, jacobian = response(trial, inputs)
        errors = outputs - targets
        return float(errors @ errors + decay * trial @ trial), errors, jacobian

    damping = 1.0
    cost, errors, jacobian = assess(weights)
    for _ in range(_STEPS):
        curvature = jacobian.T @ jacobian + (decay + damping) * np.eye(len(weights))
        trial = weights - np.linalg.solve(curvature, jacobian.T @ errors + decay * weights)
        if (result := assess(trial))[0] < cost:
            weights, (cost, errors, jacobian), damping = trial, result, damping / 3
        else:
            damping *= 4
    return cost, weights
