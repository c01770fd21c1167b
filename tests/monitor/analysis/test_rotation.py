"""Regions, masks and words follow a rotated picture as it is shown."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from blurwatch.history.alerts import restored
from blurwatch.records import Region
from blurwatch.records.rotation import as_coded, as_shown
from blurwatch.web.dashboard.alerts import AlertEntry
from tests.support.scenes import alerts_on, between, blurred, leaves, pictures

SHARP = leaves(1)
SOFT_AT_THE_TOP = np.vstack([blurred(SHARP, 4)[:96], SHARP[96:]])
TOP, BOTTOM = Region(0, 0, 1, 0.4), Region(0, 0.55, 1, 0.45)


def tagged(rotation):
    coded = (np.ascontiguousarray(np.rot90(luma, -rotation // 90)) for luma in (SOFT_AT_THE_TOP, SHARP))
    return (replace(picture, rotation=rotation) for picture in pictures(between(3, 9, *coded), 7))


@given(st.integers(0, 5), st.integers(0, 5), st.integers(1, 3), st.sampled_from([0, 90, 180, 270]))
def test_a_region_turns_as_its_pixels_do(x, y, width, rotation):
    coded, region = np.zeros((8, 8), bool), Region(x / 8, y / 8, width / 8, 2 / 8)
    coded[y : y + 2, x : x + width] = True
    rows, columns = np.nonzero(np.rot90(coded, rotation // 90))
    shown = as_shown(region, rotation)
    assert [8 * side for side in astuple(shown)] == [
        columns.min(),
        rows.min(),
        np.ptp(columns) + 1,
        np.ptp(rows) + 1,
    ]
    assert as_coded(shown, rotation) == region


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_the_place_is_named_and_given_as_shown(rotation):
    (alert,) = alerts_on(tagged(rotation))
    assert "at the top since" in alert.message
    assert alert.region.y + alert.region.height <= 0.5 < alert.region.width
    assert restored(alert.as_dict()).rotation == rotation


@pytest.mark.parametrize("rotation", [90, 180, 270])
def test_the_region_of_interest_and_masks_are_as_shown(rotation):
    assert alerts_on(tagged(rotation), roi=BOTTOM) == []
    assert alerts_on(tagged(rotation), masks=(TOP,)) == []
    assert [alert.region for alert in alerts_on(tagged(rotation), roi=TOP)] == [TOP]


def test_the_http_api_keeps_regions_as_coded():
    (alert,) = alerts_on(tagged(90), roi=TOP)
    assert AlertEntry(alert.as_dict(), 0).as_dict()["region"] == {"x": 0.6, "y": 0, "width": 0.4, "height": 1}
