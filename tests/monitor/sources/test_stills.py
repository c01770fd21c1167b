import struct
import zlib

import cv2
import numpy as np
import pytest
from PIL import Image, ImageOps

from blurwatch.sources import SourceError
from blurwatch.sources.stills import read_still
from tests.support.stills import saved, scene

LUMA = scene()


def error_of(path, expected=LUMA):
    luma = read_still(path)
    assert (luma.dtype, luma.shape) == (np.uint8, expected.shape)
    return np.abs(luma.astype(int) - expected).mean()


@pytest.mark.parametrize(
    "kind",
    ["L.png", "RGB.bmp", "RGBA.png", "LA.png", "P.gif", "CMYK.tif", "CMYK.jpg", "RGB.webp", "RGB.avif"],
)
def test_ordinary_pictures_give_their_luma(tmp_path, kind):
    Image.fromarray(LUMA).convert(kind.partition(".")[0]).save(tmp_path / kind, quality=95)
    assert error_of(tmp_path / kind) < 2


@pytest.mark.parametrize(
    ("name", "pixels"),
    [
        ("16.png", LUMA.astype(np.uint16) * 257),
        ("12.tif", LUMA.astype(np.uint16) * 16),
        ("colour16.png", np.dstack([LUMA.astype(np.uint16) * 257] * 3)),
        ("float.tif", LUMA.astype(np.float32) / 255),
        ("double.tif", LUMA / 255),
        ("colour-float.tif", np.dstack([LUMA.astype(np.float32) / 255] * 3)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_deep_pictures_are_scaled_and_not_clipped(tmp_path, name, pixels):
    cv2.imwrite(str(tmp_path / name), pixels, [cv2.IMWRITE_TIFF_COMPRESSION, 1] if "tif" in name else [])
    assert error_of(tmp_path / name) < 1


def test_one_bit_is_black_and_white(tmp_path):
    Image.fromarray(LUMA > 120).save(tmp_path / "fax.tif")
    assert error_of(tmp_path / "fax.tif", (LUMA > 120) * 255) == 0


def test_what_is_transparent_is_not_seen(tmp_path):
    path = saved(tmp_path / "hidden.png", np.dstack([LUMA, np.zeros_like(LUMA)]))
    assert np.ptp(read_still(path)) == 0


def test_an_animation_gives_its_first_frame(tmp_path):
    Image.fromarray(LUMA).save(tmp_path / "a.gif", save_all=True, append_images=[Image.fromarray(~LUMA)])
    assert error_of(tmp_path / "a.gif") == 0


@pytest.mark.parametrize("suffix", ["png", "tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_turns_a_picture_once(tmp_path, orientation, suffix):
    image = Image.fromarray(LUMA)
    image.getexif()[0x0112] = orientation
    image.save(tmp_path / f"turned.{suffix}", exif=image.getexif())
    assert error_of(tmp_path / f"turned.{suffix}", np.asarray(ImageOps.exif_transpose(image))) == 0


@pytest.mark.filterwarnings("ignore::PIL.Image.DecompressionBombWarning")
@pytest.mark.parametrize("side", [12_000, 60_000])
def test_an_oversized_picture_is_refused_by_its_header(tmp_path, side):
    data = bytearray(saved(tmp_path / "huge.png").read_bytes())
    data[16:24] = struct.pack(">II", side, side)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    (tmp_path / "huge.png").write_bytes(data)
    with pytest.raises(SourceError, match="more than 120 megapixels"):
        read_still(tmp_path / "huge.png")


@pytest.mark.parametrize(("kept", "cause"), [(0, "not a picture"), (500, "damaged")])
def test_a_broken_file_gets_one_line(tmp_path, kept, cause):
    path = saved(tmp_path / "two\nlines.png")
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(SourceError, match=cause) as raised:
        read_still(path)
    assert "\n" not in str(raised.value)
