"""Simulated cameras that send H.264 down named pipes in real time, each with its own recurring fault."""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from pathlib import Path
from typing import Literal

import av
import cv2
import numpy as np

from blurwatch.demo.canvas import Image
from blurwatch.demo.footage import DEFOCUS, FPS, STARVED_QP, to_frame
from blurwatch.demo.scene import LOOP, Scene

_WIDTH, _HEIGHT = 640, 360
_GOP = 2  # seconds; each is encoded when it is first due, and then replayed
_CYCLE = 3 * LOOP  # seconds after which the faults recur
_LENS_TRAVEL = 3.0  # seconds; slow enough to follow on the focus meter


@dataclass(frozen=True, slots=True)
class Camera:
    name: str
    seed: int
    fault: Literal["starved", "defocused", "smeared", "black"] | None = None
    span: tuple[int, int] = (0, 0)  # seconds into the cycle, in whole groups of pictures


CAMERAS = (
    Camera("High Street", 0, "starved", (6, 20)),
    Camera("Market Square", 1, "defocused", (10, 28)),
    Camera("Station Road", 2, "smeared", (24, 40)),
    Camera("Mill Lane", 3, "black", (38, 46)),
    Camera("Bridge Street", 4),
    Camera("Corn Exchange", 5),
)


@contextmanager
def broadcasting(folder: Path) -> Iterator[dict[str, Path]]:
    """Runs the cameras, and yields their pipes by name. A camera starts when its pipe is opened."""
    stop, pipes = threading.Event(), {}
    for camera in CAMERAS:
        pipe = pipes[camera.name] = folder / f"{camera.seed}.h264"
        os.mkfifo(pipe)
        threading.Thread(target=_send, args=(camera, pipe, stop), name="camera", daemon=True).start()
    try:
        yield pipes
    finally:
        stop.set()


def _send(camera: Camera, pipe: Path, stop: threading.Event) -> None:
    with suppress(BrokenPipeError, FileNotFoundError), pipe.open("wb") as reader:
        due = time.monotonic()
        for packet in packets(camera):
            reader.write(packet)
            reader.flush()
            due = max(due + 1 / FPS, time.monotonic() - 1)  # a long stall is not made up for
            if stop.wait(due - time.monotonic()):
                return


def packets(camera: Camera) -> Iterator[bytes]:
    """Yields one packet a frame, for ever."""
    scene = Scene(_WIDTH, _HEIGHT, camera.seed)
    groups: dict[tuple[float, bool], list[bytes]] = {}
    for elapsed in count(0, _GOP):
        faulty = camera.span[0] <= elapsed % _CYCLE < camera.span[1]
        start = elapsed % (_CYCLE if faulty else LOOP)
        if (start, faulty) in groups:
            yield from groups[start, faulty]
            continue
        group = groups[start, faulty] = []
        encoder = _encoder(starved=faulty and camera.fault == "starved")
        for index in range(_GOP * FPS):
            t = start + index / FPS
            frame = to_frame(_spoilt(scene, camera, t) if faulty else scene.draw(t), index)
            group.append(b"".join(map(bytes, encoder.encode(frame))))
            yield group[-1]


def _encoder(*, starved: bool) -> av.VideoCodecContext:
    encoder = av.CodecContext.create("libx264", "w")
    encoder.width, encoder.height, encoder.pix_fmt = _WIDTH, _HEIGHT, "yuv420p"
    encoder.time_base, encoder.framerate, encoder.thread_count = Fraction(1, FPS), Fraction(FPS), 1
    rate = f"qp={STARVED_QP}:ipratio=1" if starved else "crf=21"
    encoder.options = {"preset": "superfast", "tune": "zerolatency", "x264-params": f"{rate}:scenecut=0"}
    return encoder


def _spoilt(scene: Scene, camera: Camera, t: float) -> Image:
    if camera.fault == "defocused":
        return scene.draw(t, DEFOCUS * min(1.0, min(t - camera.span[0], camera.span[1] - t) / _LENS_TRAVEL))
    picture = scene.draw(t)
    if camera.fault == "smeared":
        patch = picture[_HEIGHT // 5 : _HEIGHT * 4 // 5, _WIDTH // 12 : _WIDTH // 2]
        across, down = (np.minimum(1, 4 * np.hanning(side)) for side in patch.shape[1::-1])
        grease = np.outer(down, across).astype(np.float32)
        patch[...] = cv2.blendLinear(cv2.GaussianBlur(patch, (0, 0), 2.2), patch, grease, 1 - grease)
    return np.zeros_like(picture) if camera.fault == "black" else picture
