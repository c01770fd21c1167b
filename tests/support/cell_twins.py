"""The detector's compiled steps on planes, written plainly in NumPy."""

from types import SimpleNamespace

import numpy as np

from blurkernels.cells import Plane, Sum, weighted_quantiles

SCALES = [Plane.DETAIL, Plane.DETAIL_2, Plane.MEDIUM, Plane.COARSE]


def spread(planes, weights, *shares):
    return weighted_quantiles(np.array(planes), weights, np.array(shares))


def planes_of(sums, watched, black, least_noise):
    fine, coarse = spread(sums[Sum.CALMEST_1 :], watched & (sums[Sum.CALMEST_1] > 0.1), 0.2)[:, 0]
    noise = max(least_noise, np.clip(np.nan_to_num(1.4 * (fine - 2 * coarse)), 0, 600))
    variation, count = np.log(sums[Sum.VARIATION] + 0.2), np.log(sums[Sum.SLOPE_COUNT] + 0.5)
    planes = [
        np.log(np.maximum(sums[Sum.HAAR_1] - noise, 0) + noise / 8 + 1),
        np.log(np.maximum(sums[Sum.HAAR_2] - 0.6 * noise, 0) + noise / 8 + 1),
        *np.log(sums[: Sum.VARIATION] + 1),
        *(np.log(sums[Sum.SURVIVING] + 0.1) - variation, variation),
        *(np.log(sums[Sum.SLOPE_WIDTH] + 4) - count, count),
        np.log(sums[Sum.FLAT] + 0.1),
        np.log(np.maximum(sums[Sum.BRIGHTNESS] - black, 0) + 4),
    ]
    return np.array(planes), noise


def profile(planes, watched, inset, halves):
    detail, detail_2, medium, coarse = planes[SCALES]
    inner = watched & (inset > 0.16)
    cells = watched & (inner | ~(detail > spread(detail, inner, 0.92)[0, 0] + 1.5))
    strong, ceiling, _ = spread(medium, cells, 0.7, 0.92)[0]
    strongest = np.exp(np.minimum(coarse - spread(coarse, cells, 0.97)[0, 0], 0)) * cells
    edges = cells & (medium >= strong - 0.2)
    widths = [medium - detail, coarse - detail_2, planes[Plane.REBLUR], planes[Plane.SLOPE_WIDTH]]
    amplitudes = np.exp(planes[SCALES] / 2)
    shapes = np.array([np.average(plane, weights=strongest) for plane in planes[SCALES]])
    crisp, soft = (coarse > 2) & (widths[1] <= 2) & (detail > 1), (coarse > 2) & (widths[1] > 2)
    of_all = [Plane.DETAIL, Plane.FINE, Plane.MEDIUM, Plane.COARSE, *range(Plane.SLOPE_COUNT, Plane.COUNT)]
    values = [
        *spread(planes[of_all], cells, 0.15, 0.5, 0.85).ravel(),
        *spread(widths, edges, 0.15, 0.5, 0.85).ravel(),
        *np.log(amplitudes[:, cells].mean(axis=1)),
        *shapes,
        *shapes[-1] - shapes[:-1],
        crisp[cells].mean(),
        min((crisp[cells & half].mean() for half in halves if (cells & half).any()), default=1),
        soft[cells].mean(),
    ]
    weights = np.maximum(np.minimum(np.minimum(detail_2, medium), ceiling) - 1, 0.02) * cells
    return SimpleNamespace(
        cells=cells,
        edges=edges,
        strongest=strongest,
        widths=widths,
        amplitudes=amplitudes,
        weights=weights,
        values=values,
    )


def losses(before, now, normal, seen, watched, steadiness, agreement):
    fall = before - now
    fall[[Plane.REBLUR, Plane.SLOPE_WIDTH, Plane.FLAT]] *= -1
    detail, detail_2, medium, coarse = fall[SCALES]
    widening = [detail - medium, detail_2 - coarse, medium - coarse]
    contrast, lit = (plane - 2 * fall[Plane.BRIGHTNESS] for plane in (coarse, detail))
    in_place, soft = agreement > 0.7, np.minimum(detail, lit) > 1.2
    weights = normal.weights * steadiness * seen.cells + 1e-6 * watched
    paired = weights * (in_place + 1e-3)
    sets = [
        ([*fall, *widening, contrast, lit], paired),
        ([detail, fall[Plane.REBLUR], *widening[:2], contrast], paired * (normal.edges + 1e-4)),
        ([detail_2, medium, *widening, contrast, lit], paired * normal.strongest),
        ([detail_2, fall[Plane.VARIATION], fall[Plane.SLOPE_WIDTH], widening[1], contrast, lit], weights),
    ]
    chosen = [in_place, agreement > 0.92, soft, soft & in_place, soft & (widening[1] > 0.6), detail < -1.2]
    return SimpleNamespace(
        losses=np.array(sets[0][0]),
        in_place=in_place,
        soft=soft,
        weights=weights,
        statistics=np.concatenate([spread(*each, 0.2, 0.5, 0.8).ravel() for each in sets]),
        shares=[np.average(cells, weights=weights) for cells in chosen],
    )


def missing(lost, normal, seen, steadiness, still):
    counted = steadiness * (normal.cells & seen.cells) + 1e-6
    return [
        (np.maximum(was - left * light, 0) * counted * cells).sum() / (was * counted).sum()
        for light in (1, np.exp(np.maximum(lost.losses[Plane.BRIGHTNESS], 0)))
        for was, left in zip(normal.amplitudes, seen.amplitudes, strict=True)
        for cells in (1, lost.in_place, still)
    ]


def changed(lost, planes, seen):
    cells = seen.cells & (lost.soft | ~lost.in_place)
    shown = [planes[Plane.DETAIL_2], planes[Plane.MEDIUM], *seen.widths[:2]]
    return [*spread(shown, cells, 0.07, 0.5, 0.93).ravel(), cells.sum() / seen.cells.sum()]


def tones(sketch, before, cells, black):
    levels = spread([sketch, before], cells.repeat(4, 0).repeat(4, 1), 0.01, 0.1, 0.99)
    now, then = np.log(np.maximum(levels - black, 0) + 4)
    return (now - then)[:-1] - (now - then)[-1]
