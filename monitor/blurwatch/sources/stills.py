"""Reads a picture file of any ordinary kind as 8-bit luma, the right way up."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pi_heif
from numpy.typing import NDArray
from PIL import ExifTags, Image, TiffImagePlugin, UnidentifiedImageError

from blurwatch.sources.contract import SourceError, Unreadable

MOST_PIXELS = 120_000_000  # the largest camera sensors in common use have 108 million
_BACKDROP = 128  # behind what is transparent, so that both black and white artwork shows
_USUAL_PEAKS = (255, 1023, 4095, 65535)  # cameras store 10 and 12 bits in 16-bit files
_NOT_PICTURES = {"EPS", "WMF", "MPEG", "BUFR", "GRIB", "HDF5"}  # Pillow knows them, but does not decode them
# By EXIF orientation: whether to mirror, and then the quarter turns anticlockwise.
_UPRIGHT = {2: (1, 0), 3: (0, 2), 4: (1, 2), 5: (1, 1), 6: (0, 3), 7: (1, 3), 8: (0, 1)}

warnings.filterwarnings("ignore", module=r"PIL\.")  # of odd metadata, and of sizes that are checked here


class NotAPicture(SourceError):
    """The file is in no known picture format. It may still be a video."""


def read_still(path: str | os.PathLike[str]) -> NDArray[np.uint8]:
    """The luma of a picture, or of the first frame of an animation. Raises `SourceError`."""
    return _eight_bits(read_plane(path))


def read_plane(path: str | os.PathLike[str]) -> NDArray[Any]:
    """As `read_still`, but a deep grey picture, such as a depth map, keeps its own values."""
    with _explaining(path), Path(path).open("rb") as file:
        try:
            image = Image.open(file, formats=_formats())
        except UnidentifiedImageError:
            return _unusual_tiff(file)
        _check_size(*image.size)
        image.load()  # which already turns a TIFF, and drops its tag
        return _upright(_grey(image), _orientation(image))


@cache
def picture_suffixes() -> frozenset[str]:
    formats = _formats()
    return frozenset(suffix for suffix, name in Image.registered_extensions().items() if name in formats)


@cache
def _formats() -> list[str]:
    pi_heif.register_heif_opener(thumbnails=False)
    Image.init()
    return [name for name in Image.ID if name not in _NOT_PICTURES]


@contextmanager
def _explaining(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Pillow's readers raise nearly anything on a damaged file
        kind = NotAPicture if isinstance(error, UnidentifiedImageError) else SourceError
        cause = _cause(error)
        name = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in os.fspath(path))
        raise kind(f"{name}: {cause}", cause) from None


def _cause(error: Exception) -> str:
    if isinstance(error, UnidentifiedImageError):
        return "not a picture in a known format"
    if isinstance(error, Unreadable):
        return str(error)
    if isinstance(error, Image.DecompressionBombError):
        return f"the picture has more than {MOST_PIXELS // 10**6} megapixels"
    if isinstance(error, MemoryError):
        return "there is not enough memory for the picture"
    if isinstance(error, OSError) and error.strerror:
        return error.strerror.lower()
    return f"the picture is damaged ({' '.join(str(error).split()) or type(error).__name__})"


def _check_size(width: int, height: int) -> None:
    if width * height > MOST_PIXELS:
        raise Unreadable(f"the picture is {width}×{height}, more than {MOST_PIXELS // 10**6} megapixels")


def _grey(image: Image.Image) -> NDArray[Any]:
    if image.mode.startswith(("I", "F")):
        return np.array(image)
    if image.mode == "LAB":
        return np.array(image.getchannel("L"))
    if not image.has_transparency_data:
        return np.array(image.convert("L"))
    layer = image.convert("RGBA")
    backdrop = Image.new("L", image.size, _BACKDROP)
    backdrop.paste(layer.convert("L"), mask=layer.getchannel("A"))
    return np.array(backdrop)


def _orientation(image: Image.Image) -> object:
    with suppress(Exception):  # broken metadata does not spoil the pixels
        return image.getexif().get(ExifTags.Base.Orientation)
    return None


def _upright(plane: NDArray[Any], orientation: Any) -> NDArray[Any]:
    mirrored, turns = _UPRIGHT.get(orientation, (0, 0))
    return np.ascontiguousarray(np.rot90(plane[:, ::-1] if mirrored else plane, turns))


def _unusual_tiff(file: BinaryIO) -> NDArray[Any]:
    """Reads a TIFF of floating-point colour or doubles with OpenCV, as Pillow has no mode for them."""
    file.seek(0)
    header = file.read(8)
    if header[:4] not in (b"II*\0", b"MM\0*"):
        raise UnidentifiedImageError
    tags = TiffImagePlugin.ImageFileDirectory_v2(header)
    file.seek(tags.next or 0)
    tags.load(file)
    if not (TiffImagePlugin.IMAGEWIDTH in tags and TiffImagePlugin.IMAGELENGTH in tags):
        raise ValueError("it gives no size")
    _check_size(tags[TiffImagePlugin.IMAGEWIDTH], tags[TiffImagePlugin.IMAGELENGTH])
    import cv2

    cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
    file.seek(0)
    pixels = cv2.imdecode(np.frombuffer(file.read(), np.uint8), cv2.IMREAD_UNCHANGED)
    if pixels is None:
        raise Unreadable("this kind of TIFF cannot be read")
    if pixels.ndim == 2:
        return pixels
    return cv2.cvtColor(pixels[..., :3].astype(np.float32), cv2.COLOR_BGR2GRAY)


def _eight_bits(plane: NDArray[Any]) -> NDArray[np.uint8]:
    if plane.dtype == np.uint8:
        return plane
    values = np.nan_to_num(plane.astype(np.float32), copy=False, posinf=0, neginf=0)
    low, high = min(float(values.min()), 0.0), float(values.max())
    if plane.dtype.kind == "f":  # 0 to 1 by custom; anything beyond is brought into range
        peak = max(high, 1.0)
    else:
        peak = next((peak for peak in _USUAL_PEAKS if high <= peak), high)
    values *= 255 / (peak - low)
    values -= low * 255 / (peak - low)
    return np.rint(values, out=values).astype(np.uint8)
