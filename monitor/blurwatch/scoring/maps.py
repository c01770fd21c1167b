"""Draws where a picture is blurred, and the three maps behind `out_of_focus`, each with its legend."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

import blurkernels

_LONG_SIDES = 640, 1600  # pictures are enlarged to the first, and reduced to the second
_NARROWEST = 560  # the least width that the legend fits in
_LEGEND_HEIGHT, _BAR_WIDTH, _MARGIN = 48, 160, 14
_PAPER, _INK = (24, 26, 31), (232, 234, 238)
# Blue against orange is told apart with every common kind of colour blindness.
_BLUR_COLOURS = (30, 110, 235), (90, 200, 225), (250, 225, 110), (250, 140, 40), (215, 40, 50)
_AMOUNT_COLOURS = (18, 14, 50), (85, 35, 130), (190, 60, 115), (250, 140, 80), (253, 245, 180)
_SHARP, _BLURRED = 0.25, 0.75  # re-blur at the ends of the scale, the same in every map
_FLAT, _DETAILED = 0.15, 0.9  # mean step between neighbouring pixels, over which the tint fades in
_FOCUS_LEGENDS = {
    "sharpness": ("Sharpness", "soft", "sharp"),
    "saliency": ("Saliency", "ignored", "looked at"),
    "depth": ("Depth order", "far", "near"),
}


def draw_blur(luma: NDArray[np.uint8], moment: str) -> Image.Image:
    """The picture in grey, tinted by local re-blur wherever it has detail to judge by."""
    tiles, grey = blurkernels.measure(luma).tiles, _fitted(luma)
    area = np.outer(*(np.diff([*range(0, side, tiles.size), side]) for side in luma.shape))

    def spread(sums: NDArray[np.float32]) -> NDArray[Any]:
        smooth = cv2.GaussianBlur((sums / area).astype(np.float32), (0, 0), 0.6)
        # The last row and column of tiles may overhang the picture.
        down, across = (shown / side * tiles.size for shown, side in zip(grey.shape, luma.shape, strict=True))
        placing = np.array([[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2]])
        size = grey.shape[1], grey.shape[0]
        return cv2.warpAffine(smooth, placing, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)

    variation, surviving = spread(tiles.variation.mean(axis=0)), spread(tiles.surviving.mean(axis=0))
    blur = (surviving / np.maximum(variation, 1e-3) - _SHARP) / (_BLURRED - _SHARP)
    certainty = np.clip((variation - _FLAT) / (_DETAILED - _FLAT), 0, 1)
    tinted = _tint(grey, _colours(blur, _BLUR_COLOURS), 0.55 * certainty)
    return _with_legend(tinted, _BLUR_COLOURS, f"Blur{moment} (grey: no detail)", "sharp", "blurred")


def draw_focus(luma: NDArray[np.uint8], depth: NDArray[Any] | None, moment: str) -> dict[str, Image.Image]:
    maps, grey = blurkernels.focus_maps(luma, depth), _fitted(luma)
    drawn = {}
    for kind, (title, low, high) in _FOCUS_LEGENDS.items():
        values = getattr(maps, kind)
        values = np.nan_to_num(values) if values.size else np.zeros((1, 1), np.float32)
        enlarged = cv2.resize(values, (grey.shape[1], grey.shape[0]), interpolation=cv2.INTER_LINEAR)
        tinted = _tint(grey, _colours(enlarged, _AMOUNT_COLOURS), np.full(grey.shape, 0.75, np.float32))
        drawn[kind] = _with_legend(tinted, _AMOUNT_COLOURS, title + moment, low, high)
    return drawn


def _fitted(luma: NDArray[np.uint8]) -> NDArray[Any]:
    scale = float(np.clip(max(luma.shape), *_LONG_SIDES)) / max(luma.shape)
    height, width = (max(1, round(side * scale)) for side in luma.shape)
    return cv2.resize(luma, (width, height), interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC)


def _colours(values: NDArray[Any], stops: tuple[tuple[int, int, int], ...]) -> NDArray[np.float32]:
    levels, places = np.linspace(0, 1, 256), np.linspace(0, 1, len(stops))
    table = np.stack([np.interp(levels, places, channel) for channel in zip(*stops, strict=True)], axis=1)
    colours: NDArray[np.float32] = table.astype(np.float32)[(np.clip(values, 0, 1) * 255).astype(np.uint8)]
    return colours


def _tint(grey: NDArray[Any], colours: NDArray[np.float32], strength: NDArray[Any]) -> Image.Image:
    under = grey[..., None].astype(np.float32)
    return Image.fromarray((under + (colours - under) * strength[..., None]).astype(np.uint8))


def _with_legend(
    picture: Image.Image, stops: tuple[tuple[int, int, int], ...], title: str, low: str, high: str
) -> Image.Image:
    width = max(picture.width, _NARROWEST)
    page = Image.new("RGB", (width, picture.height + _LEGEND_HEIGHT), _PAPER)
    page.paste(picture, ((width - picture.width) // 2, 0))
    pen, font, middle = ImageDraw.Draw(page), ImageFont.load_default(16), page.height - _LEGEND_HEIGHT // 2
    left = round(width - _MARGIN - pen.textlength(high, font) - 8 - _BAR_WIDTH)
    bar = _colours(np.tile(np.linspace(0, 1, _BAR_WIDTH), (14, 1)), stops)
    page.paste(Image.fromarray(bar.astype(np.uint8)), (left, middle - 7))
    for x, words, anchor in ((_MARGIN, title, "lm"), (left - 8, low, "rm"), (width - _MARGIN, high, "rm")):
        pen.text((x, middle), words, _INK, font, anchor)
    return page
