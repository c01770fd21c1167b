"""The two `ffmpeg` commands: a contribution feed over UDP, and the encoder that makes HLS rungs of it."""

from collections.abc import Sequence
from pathlib import Path

from bench.ladder.plan import FPS, INPUT_SIZE, RUNGS, Fault

SEGMENT_SECONDS = 2
_FFMPEG = ["ffmpeg", "-nostdin", "-loglevel", "error", "-filter_threads", "1", "-threads", "1"]
_X264 = ["-c:v", "libx264", "-preset", "superfast", "-tune", "zerolatency", "-threads", "1"]
_STARVED_QP = 48


def feed_command(video: Path, faults: Sequence[Fault], sigma: float, ports: Sequence[int]) -> list[str]:
    """Plays the video in a loop to each port, blurred during the input's faults.

    Frames are timed by their count, as a gap in the file's timestamps would freeze the picture.
    """
    during = "+".join(f"between(t,{f.start},{f.end})" for f in faults if f.where == "input") or "0"
    filters = "setpts=N/{}/TB,scale={}:{},format=yuv420p".format(FPS, *INPUT_SIZE)
    targets = "|".join(f"[f=mpegts]udp://127.0.0.1:{port}?pkt_size=1316" for port in ports)
    return [
        *(*_FFMPEG, "-stream_loop", "-1", "-i", f"file:{video}", "-map", "0:v:0"),
        *("-vf", f"{filters},gblur=sigma={sigma}:enable='{during}',realtime", "-r", str(FPS)),
        *(*_X264, "-crf", "18", "-g", str(FPS), "-f", "tee", targets),
    ]


def ladder_command(port: int, faults: Sequence[Fault], folder: Path) -> list[str]:
    """Encodes the feed as HLS. A rung's quantiser is forced up while it is starved."""
    command = [*_FFMPEG, "-analyzeduration", "500000", "-i", f"udp://127.0.0.1:{port}?buffer_size=4000000"]
    for number, (rung, (width, height)) in enumerate(RUNGS.items()):
        frames = [(round(f.start * FPS), round(f.end * FPS)) for f in faults if f.starves(rung)]
        zones = "/".join(f"{first},{last},q={_STARVED_QP}" for first, last in frames)
        most = str(8 * width * height)
        command += ["-map", "0:v", f"-s:v:{number}", f"{width}x{height}"]
        command += [f"-maxrate:v:{number}", most, f"-bufsize:v:{number}", most]
        command += [f"-x264-params:v:{number}", f"zones={zones}"] if zones else []
    return [
        *(*command, *_X264, "-crf", "23", "-g", str(SEGMENT_SECONDS * FPS), "-sc_threshold", "0"),
        *("-f", "hls", "-hls_time", str(SEGMENT_SECONDS), "-hls_list_size", "20"),
        *("-hls_flags", "delete_segments+temp_file", "-master_pl_name", "master.m3u8"),
        *("-var_stream_map", " ".join(f"v:{number}" for number in range(len(RUNGS)))),
        str(folder / "rung%v.m3u8"),
    ]
