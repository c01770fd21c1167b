import math

import cv2
import numpy as np
import pytest

from blurkernels.width import blur_width
from tests.support.stills import scene

SHAPE = 288, 384


def as_bytes(plane):
    return np.rint(plane).clip(0, 255).astype(np.uint8)


def blurred(luma, sigma):
    return cv2.GaussianBlur(luma, (0, 0), sigma)


def grey():
    return np.full(SHAPE, 110, np.uint8)


def noisy(luma, spread=10):
    return as_bytes(luma + np.random.default_rng(0).normal(0, spread, luma.shape))


def jpeg(luma):
    return cv2.imdecode(cv2.imencode(".jpg", luma, [cv2.IMWRITE_JPEG_QUALITY, 25])[1], cv2.IMREAD_GRAYSCALE)


def captioned(luma, place=(20, 150)):
    luma = luma.copy()
    for shade, thickness in ((0, 4), (255, 2)):
        cv2.putText(luma, "GATE 2  17:45:08", place, cv2.FONT_HERSHEY_SIMPLEX, 0.7, shade, thickness)
    return luma


def with_logo(luma):
    return cv2.drawMarker(cv2.circle(luma.copy(), (250, 90), 18, 250, -1), (250, 90), 0, cv2.MARKER_STAR)


def with_gauge(luma):
    luma = captioned(captioned(luma, (160, 40)), (160, 260))
    luma[30:260, 345:355] = 255
    return luma


NUISANCES = {
    "noise": noisy,
    "dark": lambda luma: noisy(luma / 6, 1),
    "faint": lambda luma: as_bytes(100 + luma / 5),
    "jpeg": jpeg,
    "caption at the top": lambda luma: captioned(luma, (5, 25)),
    "caption in the middle": captioned,
    "logo": with_logo,
    "gauge with labels": with_gauge,
    "bars with a subtitle": lambda luma: captioned(np.pad(luma, 40), (90, 355)),
    "all at once": lambda luma: jpeg(with_logo(captioned(noisy(luma) // 2))),
}


def test_it_rises_with_blur():
    widths = [blur_width(scene(sigma, SHAPE)) for sigma in (0, 1, 2, 4, 8, 16)]
    assert widths[0] >= 0.5
    assert (np.diff(widths) > 0).all()
    assert widths[-1] <= 32


@pytest.mark.parametrize("nuisance", NUISANCES)
def test_a_nuisance_leaves_a_picture_between_its_sharper_and_softer_copies(nuisance):
    ladder = [scene(sigma, SHAPE) for sigma in (0, 1, 2, 4, 8)]
    plain = np.array([blur_width(luma) for luma in ladder])
    spoilt = np.array([blur_width(NUISANCES[nuisance](luma)) for luma in ladder])
    assert (spoilt[:-1] < plain[1:]).all()
    assert (plain[:-1] < spoilt[1:]).all()


@pytest.mark.parametrize("corner", [(90, 140), (160, 20)])
def test_a_sharp_subject_on_a_soft_background_is_sharp(corner):
    luma, subject = scene(6, SHAPE), np.s_[corner[0] : corner[0] + 120, corner[1] : corner[1] + 100]
    luma[subject] = scene(0, SHAPE)[subject]
    assert blur_width(luma) < blur_width(scene(1, SHAPE))


def page():
    luma = np.full(SHAPE, 255, np.uint8)
    for y in range(30, 270, 16):
        cv2.putText(luma, "The quick brown fox jumps over a dog", (20, y), cv2.FONT_HERSHEY_SIMPLEX, 0.5, 0)
    return luma


def horizon():
    y, x = np.indices(SHAPE)
    return as_bytes(np.where(y > 140 + x / 30, 60, 200))


@pytest.mark.parametrize("draw", [page, horizon, lambda: scene(0, (1080, 1920))])
def test_a_page_or_a_sparse_scene_is_not_taken_for_an_overlay(draw):
    assert blur_width(draw()) < blur_width(blurred(draw(), 2)) < 5


@pytest.mark.parametrize("spoil", [np.copy, noisy, captioned, lambda luma: jpeg(noisy(luma, 5))])
def test_a_flat_picture_has_no_width(spoil):
    assert math.isnan(blur_width(spoil(grey())))


def test_mere_shading_under_a_caption_is_the_blurriest():
    assert blur_width(captioned(as_bytes(grey() + np.linspace(-30, 30, SHAPE[1])))) == 32


def test_pixels_beyond_a_screenful_change_nothing():
    luma = scene(2, (1080, 1920))
    assert blur_width(luma.repeat(2, axis=0).repeat(2, axis=1)) == pytest.approx(blur_width(luma))


@pytest.mark.parametrize("shape", [(0, 0), (31, 500), (32, 32), (33, 47), (999, 35), (32, 70_000)])
def test_any_size_gives_a_number_in_range_or_nan(shape):
    luma = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    for picture in (luma, np.pad(luma[11:-11, 11:-11], 11), np.zeros_like(luma)):
        assert math.isnan(width := blur_width(picture)) or 0.5 <= width <= 32


def test_strides_do_not_matter():
    luma = scene(1, SHAPE)[::-1].T
    luma.flags.writeable = False
    assert blur_width(luma) == blur_width(luma.copy())


def test_only_a_plane_of_bytes_is_taken():
    with pytest.raises(TypeError, match="uint8"):
        blur_width(np.zeros(SHAPE))
