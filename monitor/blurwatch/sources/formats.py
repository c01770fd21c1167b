"""Knows by their first bytes the formats that FFmpeg is not given, or cannot read."""

from pathlib import PurePath

NOT_VIDEO = "not a video, or not in a format that FFmpeg knows"
_THROUGH_FFMPEG = "pipe it in: ffmpeg -i ADDRESS -map 0:v:0 -c copy -f mpegts - | blurwatch watch -"
JPEG_START = b"\xff\xd8\xff"
_RAW_SUFFIXES = {".yuv", ".rgb", ".raw", ".nv12", ".i420", ".yuyv", ".uyvy", ".gray"}
_RAW = (
    "raw video does not say its size or pixel format; wrap it as Y4M: ffmpeg -f rawvideo -video_size WxH "
    "-pixel_format yuv420p -framerate N -i FILE -f yuv4mpegpipe - | blurwatch watch -"
)


def is_playlist(head: bytes) -> bool:
    return head.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"#EXTM3U")


def is_sdp(head: bytes) -> bool:
    lines = head.splitlines()
    return b"v=0" in lines[:2] and any(line.startswith(b"m=") for line in lines)


def is_still(head: bytes) -> bool:
    return head.startswith((JPEG_START, b"\x89PNG"))


def why_not_video(head: bytes, name: str = "") -> str:
    """Says why FFmpeg refused what begins with `head`, and the way round if there is one."""
    if b"<MPD" in head:
        return f"this is a DASH manifest, which PyAV's FFmpeg cannot read; {_THROUGH_FFMPEG}"
    if PurePath(name).suffix.lower() in _RAW_SUFFIXES:
        return _RAW
    if is_playlist(head):
        return "this is a playlist, whose segments cannot be found from here; give its path or address"
    if is_sdp(head):
        return "this is a session description; save it as a file that ends in .sdp, and give its path"
    if head.lstrip().lower().startswith((b"<!doctype html", b"<html")):
        return "this is a web page, not a video; give the address of the stream that it shows"
    return NOT_VIDEO
