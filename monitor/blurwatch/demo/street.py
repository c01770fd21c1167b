"""The still part of the scene: a row of shops under a summer sky, 1000 units high."""

import numpy as np
from numpy.random import Generator

from blurwatch.demo.canvas import Canvas, Colour, fractal_noise, mix, shade

HEIGHT = 1000
_GROUND = 700  # where the walls meet the pavement
_KERB = 762
_STOREY = 104

_WALLS = [(168, 88, 66), (222, 200, 160), (132, 150, 160), (198, 140, 92), (226, 220, 206), (128, 76, 62)]
_PAINTS = [(30, 78, 66), (122, 34, 40), (32, 54, 92), (48, 48, 52), (150, 98, 30)]
_SHOPS = ["BAKERY", "OPTICIAN", "BOOKS", "CAFE", "FLOWERS", "CAMERAS", "GROCER", "CYCLES"]
_HAZE = (204, 218, 230)
_GLARE = np.array([140, 142, 146], np.float32)  # stray light, which takes the edge off a drawing's contrast
_STONE = (232, 226, 212)
_IRON = (36, 40, 44)


def paint_street(width: float, scale: float, rng: Generator) -> Canvas:
    canvas = Canvas(width, HEIGHT, scale)
    _sky(canvas, rng)
    _skyline(canvas, rng)
    sky = canvas.pixels.copy()
    _terrace(canvas, rng)
    _road(canvas, rng)
    for x in np.arange(rng.uniform(120, 260), width, 640):
        _tree(canvas, rng, x)
        _lamp(canvas, x + 330)
    solid = (canvas.pixels != sky).any(axis=2)
    wear = 1 + 0.06 * fractal_noise(rng, solid.shape, (6, 10), 0.95) * solid
    worn = canvas.pixels[..., :3] * wear[..., None]
    canvas.pixels[..., :3] = np.clip(worn + (_GLARE - worn) * 0.22, 0, 255)
    return canvas


def _sky(canvas: Canvas, rng: Generator) -> None:
    sky = canvas.pixels[: len(canvas.pixels) * _GROUND // HEIGHT + 1]
    blue = np.linspace((70, 126, 200), (232, 236, 236), len(sky), dtype=np.float32)[:, None]
    cloud = np.clip(0.55 * fractal_noise(rng, sky.shape[:2], (7, 6), 0.55), 0, 1)[..., None]
    sky[..., :3] = blue + (250 - blue) * cloud


def _skyline(canvas: Canvas, rng: Generator) -> None:
    for haze in (0.8, 0.6):
        for x in rng.uniform(-50, canvas.width, round(canvas.width / 170)):
            width, top = rng.uniform(60, 120), rng.uniform(130, 360)
            colour = mix((70, 86, 110), _HAZE, haze + rng.uniform(-0.06, 0.06))
            canvas.box(x, top, width, _GROUND - top, colour)
            for y in np.arange(top + 10, 450, 15):
                for left in np.arange(x + 6, x + width - 10, 12):
                    canvas.box(left, y, 7, 8, shade(colour, rng.uniform(0.8, 0.98)))


def _terrace(canvas: Canvas, rng: Generator) -> None:
    x, number = rng.uniform(-120, -20), int(rng.integers(100))
    while x < canvas.width:
        bays, storeys = int(rng.integers(3, 5)), 1 + number * 2 % 3
        width, top = bays * 72 + 24, _GROUND - 170 - storeys * _STOREY
        _wall(canvas, rng, x, top, width, _WALLS[number % len(_WALLS)])
        _roof(canvas, rng, x, top, width)
        for storey in range(storeys):
            for bay in range(bays):
                _window(canvas, rng, x + 28 + bay * 72, top + 34 + storey * _STOREY)
        _shop(canvas, rng, x + 12, width - 24, number)
        x, number = x + width, number + 1


def _wall(canvas: Canvas, rng: Generator, x: float, top: float, width: float, colour: Colour) -> None:
    canvas.box(x, top, width, _GROUND - top, shade(colour, 0.84))
    for course, y in enumerate(range(int(top), _GROUND - 140, 9)):
        for left in np.arange(x - 10 * (course % 2), x + width, 20):
            start = max(x, left)
            canvas.box(start, y, min(left + 18.5, x + width) - start, 7.5, shade(colour, rng.normal(1, 0.05)))
    canvas.box(x, top, 4, _GROUND - top, shade(colour, 0.45))


def _roof(canvas: Canvas, rng: Generator, x: float, top: float, width: float) -> None:
    tile = mix((74, 78, 90), (150, 78, 56), rng.random())
    chimney = x + rng.uniform(40, width - 70)
    canvas.box(chimney, top - 78, 26, 50, (138, 82, 64))
    canvas.box(chimney - 3, top - 82, 32, 6, (90, 70, 62))
    for row in range(7):
        for left in np.arange(x + 4 * row, x + width - 4 * row - 10, 12):
            canvas.box(left, top - 7 * row - 8, 12, 7, shade(tile, rng.uniform(0.75, 1.15)))
    canvas.darken(x, top, width, 18, 0.7)
    canvas.box(x - 3, top - 2, width + 6, 10, _STONE)


def _window(canvas: Canvas, rng: Generator, x: float, y: float) -> None:
    glass = mix((26, 34, 46), (112, 146, 178), rng.random() ** 2)
    canvas.box(x - 4, y - 6, 48, 72, _STONE)
    for step in range(8):
        canvas.box(x, y + step * 8, 40, 8, shade(glass, 1.25 - 0.08 * step))
    canvas.box(x, y, 40, rng.choice([0, 0, 14, 24, 38]), (196, 188, 168))
    canvas.darken(x, y, 40, 7, 0.55)
    canvas.box(x + 18.5, y, 3, 64, _STONE)
    canvas.box(x, y + 27, 40, 3, _STONE)
    canvas.darken(x - 5, y + 68, 54, 8, 0.65)
    canvas.box(x - 7, y + 64, 54, 5, _STONE)
    if rng.random() < 0.3:
        for dx, dy, bloom in rng.random((40, 3)):
            canvas.disc(x + 40 * dx, y + 54 + 12 * dy, 2.2, (214, 60, 76) if bloom < 0.3 else (54, 104, 46))


def _shop(canvas: Canvas, rng: Generator, x: float, width: float, number: int) -> None:
    paint, top = _PAINTS[number % len(_PAINTS)], _GROUND - 148
    canvas.box(x, top, width, 148, paint)
    canvas.label(_SHOPS[number % len(_SHOPS)], x + width / 2, top + 28, 24, (240, 228, 190))
    canvas.box(x + 8, top + 42, width - 68, 86, (38, 38, 42))
    for shelf in (top + 94, top + 122):
        for left in np.arange(x + 12, x + width - 72, 11):
            tall = rng.uniform(7, 21)
            canvas.box(
                left, shelf - tall, 8, tall, mix(rng.uniform(30, 230, 3).tolist(), (150, 116, 76), 0.6)
            )
        canvas.box(x + 8, shelf, width - 68, 2.5, (150, 130, 100))
    canvas.box(x + width - 50, top + 46, 40, 102, shade(paint, 0.6))
    canvas.box(x + width - 44, top + 54, 28, 56, (84, 104, 120))
    if number % 2:
        canvas.darken(x, top + 64, width, 22, 0.55)
        for stripe, left in enumerate(np.arange(x, x + width - 6, 12)):
            cloth = _STONE if stripe % 2 else shade(paint, 1.5)
            flare = (left - x) / width * 14 - 7
            hem = [(left + 12 + flare, top + 64), (left + flare, top + 64)]
            canvas.polygon([(left, top + 38), (left + 12, top + 38), *hem], cloth)
            canvas.disc(left + 6 + flare, top + 65, 5.5, shade(cloth, 0.85))


def _road(canvas: Canvas, rng: Generator) -> None:
    def receding(x: float, y: float) -> tuple[float, float]:
        return x + (x - canvas.width / 2) * (y - _GROUND) / 700, y

    canvas.box(0, _GROUND, canvas.width, _KERB - _GROUND, (120, 116, 110))
    for top, bottom in ((701, 716), (719, 736), (739, 759)):
        for x in np.arange(-rng.uniform(0, 40), canvas.width, 44):
            corners = [(x, top), (x + 40, top), (x + 40, bottom), (x, bottom)]
            canvas.polygon([receding(*c) for c in corners], shade((182, 176, 164), rng.normal(1, 0.04)))
    canvas.darken(0, _GROUND, canvas.width, 9, 0.7)
    canvas.box(0, _KERB, canvas.width, HEIGHT - _KERB, (88, 90, 95))
    canvas.box(0, _KERB, canvas.width, 9, (136, 132, 126))
    canvas.darken(0, _KERB + 9, canvas.width, 5, 0.6)
    canvas.box(0, _KERB + 20, canvas.width, 3, (206, 178, 84))
    crossing = canvas.width * rng.uniform(0.55, 0.7)
    for x in np.arange(0, canvas.width, 150):
        if not crossing - 110 < x < crossing + 190:
            canvas.box(x, 866, 80, 6, (220, 220, 212))
    for y in (790, 820, 854, 892, 934, 980):
        near, right = y + (y - 640) / 13, crossing + 130
        stripe = [receding(crossing, y), receding(right, y), receding(right, near), receding(crossing, near)]
        canvas.polygon(stripe, (214, 214, 208))


def _tree(canvas: Canvas, rng: Generator, x: float) -> None:
    bark = (70, 56, 44)
    for spread in (50, 65, 80):
        canvas.darken(x - spread + 20, 751 - (100 - spread) / 5, 2 * spread, (100 - spread) / 2.6, 0.88)
    canvas.polygon([(x - 9, 750), (x + 9, 750), (x + 5, 540), (x - 5, 540)], bark)
    boughs = rng.normal((x, 478), (44, 44), (26, 2))
    for bough in boughs:
        canvas.line([(x, rng.uniform(540, 600)), tuple(bough)], 2.5, bark)
    for bough in boughs:
        for dx, dy in rng.normal(0, 14, (150, 2)):
            light = np.clip(0.5 - (dx + dy) / 60 - (bough[1] - 478) / 300 + rng.normal(0, 0.13), 0, 1)
            canvas.disc(bough[0] + dx, bough[1] + dy, 2.8, mix((20, 46, 24), (142, 178, 72), light))


def _lamp(canvas: Canvas, x: float) -> None:
    canvas.box(x - 5, 712, 10, 42, _IRON)
    canvas.box(x - 2.5, 510, 5, 210, _IRON)
    canvas.polygon([(x - 7, 510), (x + 7, 510), (x + 12, 482), (x - 12, 482)], (232, 230, 208))
    canvas.polygon([(x - 15, 482), (x + 15, 482), (x, 468)], _IRON)
