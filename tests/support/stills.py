"""Small pictures with detail at every scale."""

import cv2
import numpy as np
from PIL import Image


def scene(sigma=0.0, shape=(128, 192)):
    rng = np.random.default_rng(1)
    luma = np.full(shape, 120, np.uint8)
    for _ in range(150):
        x, y, radius, shade = rng.integers([0, 0, 3, 20], [shape[1], shape[0], 20, 236]).tolist()
        cv2.circle(luma, (x, y), radius, shade, -1)
    luma += rng.integers(0, 12, shape, np.uint8)  # grain, as NR-BBD counts flat runs into an edge's width
    return cv2.GaussianBlur(luma, (0, 0), sigma) if sigma else luma


def saved(path, luma=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(scene() if luma is None else luma).save(path, "PNG")
    return path
