"""Draws the footage. A stored baseline is of this scene, so the scene must never change."""

from contextlib import contextmanager

import av
import cv2
import numpy as np

WIDTH, HEIGHT, FPS = 256, 144, 10
SHARP, SOFT = 0.5, 2.5  # the lens's blur, in pixels
CLIPS = {  # seconds and blur
    "sharp.ts": [(6, SHARP)],
    "soft.ts": [(3, SOFT)],
    "faults.ts": [(6, SHARP), (2, SOFT), (4, SHARP), (2, SOFT)],
}


def _scene():
    random = np.random.RandomState(1)  # NumPy keeps this generator's numbers the same for good
    scene = np.full((HEIGHT, WIDTH), 128, np.float32)
    for _ in range(250):
        x, y, width, height, shade = random.randint([0, 0, 4, 4, 40], [WIDTH, HEIGHT, 40, 30, 216])
        scene[y : y + height, x : x + width] = shade
    return scene


_SCENE = _scene()


def picture(blur, index=0):
    scene = _SCENE.copy()
    x = 3 * index % (WIDTH - 16)
    scene[120:132, x : x + 16] = 230
    noise = np.random.RandomState(index).normal(0, 1.5, scene.shape)
    return (cv2.GaussianBlur(scene, (0, 0), blur) + noise).round().astype(np.uint8)


@contextmanager
def camera(destination):
    """Gives `film(seconds, blur)`, which encodes that much more into a path or a pipe."""
    with av.open(destination, "w", format="mpegts", options={"flush_packets": "1"}) as container:
        options = {"preset": "superfast", "tune": "zerolatency", "crf": "20", "g": "20", "threads": "1"}
        stream = container.add_stream("libx264", rate=FPS, width=WIDTH, height=HEIGHT, options=options)
        index = 0

        def film(seconds, blur):
            nonlocal index
            for _ in range(round(seconds * FPS)):
                frame = av.VideoFrame.from_ndarray(picture(blur, index), format="gray")
                frame.pts = index
                container.mux(stream.encode(frame))
                index += 1

        yield film
        container.mux(stream.encode(None))


def draw(folder):
    """The clips, and the least that `train` can learn from."""
    for name, parts in CLIPS.items():
        with camera(str(folder / name)) as film:
            for seconds, blur in parts:
                film(seconds, blur)
    (folder / "pictures").mkdir()
    rows = ["file,dmos,scene,is_reference"]
    for number in range(12):
        cv2.imwrite(str(folder / f"pictures/{number}.png"), picture(SHARP + number / 4, number))
        rows.append(f"{number}.png,{5 * number},{number % 2},{int(number == 0)}")
    (folder / "scores.csv").write_text("\n".join(rows))
    (folder / "credit.txt").write_text("Drawn pictures, scored by their blur.")
