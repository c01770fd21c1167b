"""The kernels against their peers."""

from pathlib import Path
from statistics import median

from skimage.measure import blur_effect

import blurkernels
from bench.speed.results import Result, ratios
from blurwatch.benchmark.footage import sample
from blurwatch.benchmark.subjects import Candidate, subjects, time_in_turns

Times = dict[str, list[float]]  # seconds a frame, by subject and round


def time_kernels(videos: dict[str, Path], rounds: int) -> Times:
    lumas = {size: sample(str(path))[1] for size, path in videos.items()}
    ours = {subject.name: subject for subject in subjects(lumas["1080p"])}
    rivals = [  # each beside what it is compared with
        *(ours[name] for name in ("laplacian", "measure", "blurdetect", "haar", "haar reference", "reblur")),
        Candidate("blur_effect", blur_effect, lumas["1080p"]),
        *(Candidate(size, blurkernels.measure, lumas[size]) for size in ("720p", "4k")),
    ]
    calls = time_in_turns(rivals, 1 + rounds)  # the first round loads code
    return {name: [median(turn) for turn in turns[1:]] for name, turns in calls.items()}


def compare(times: Times) -> list[Result]:
    def speed(ours: str, peer: str, title: str, target: float) -> Result:
        return Result(f"Speed of `{ours}` against {title}", ratios(times[peer], times[ours]), at_least=target)

    pixels = (3840 * 2160) / (1280 * 720)
    per_pixel = [ratio / pixels for ratio in ratios(times["4k"], times["720p"])]
    return [
        speed("measure", "laplacian", "OpenCV `Laplacian` + `meanStdDev`", 1),
        speed("measure", "blurdetect", "FFmpeg `blurdetect`", 35),
        speed("reblur", "blur_effect", "scikit-image `blur_effect`", 500),
        speed("haar", "haar reference", "Sobel + PyWavelets", 100),
        Result("Time per pixel of `measure`, 4K against 720p", per_pixel, at_most=1.2),
    ]
