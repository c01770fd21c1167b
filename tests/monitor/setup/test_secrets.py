"""Secrets leave the addresses, and come back through their variables."""

import os
from unittest.mock import patch
from urllib.parse import quote, unquote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blurwatch.config.secrets import expand
from blurwatch.setup import secrets
from blurwatch.setup.inventory import with_variables
from blurwatch.sources.address import parse_url


def hidden(address):
    return secrets.hide({"gate": secrets.split(with_variables(address))})[0]["gate"]


@pytest.mark.parametrize(
    ("address", "written"),
    [
        ("rtsp://admin:p@ss#/?@10.0.0.5/live", "rtsp://admin:${GATE_PASSWORD}@10.0.0.5/live"),
        ("rtsp://me@example.com:pw@cam/live", "rtsp://me%40example.com:${GATE_PASSWORD}@cam/live"),
        ("rtsp://admin:pw${X}@cam/live", "rtsp://admin:${GATE_PASSWORD}@cam/live"),
        ("rtsp://${U:admin}:${P:pw}@${H}:${N}/live", "rtsp://${U}:${P}@${H}:${N}/live"),
        ("rtsp://*:*@cam/live", "rtsp://${GATE_USER}:${GATE_PASSWORD}@cam/live"),
        ("rtsp://token@cam/live", "rtsp://${GATE_LOGIN}@cam/live"),
        ("rtsp://john.doe:12/34@cam/live", "${GATE_ADDRESS}"),
        ("http://cam/v?user=a&pwd=1&2&fps=5", "http://cam/v?user=a&pwd=${GATE_PASSWORD}&fps=5"),
        (
            "http://cam/v.m3u8?hdnts=exp=1~hmac=f&pin=12",
            "http://cam/v.m3u8?hdnts=${GATE_HDNTS}&pin=${GATE_PIN}",
        ),
        ("http://cam/v?YWRtaW46cHc=", "http://cam/v?${GATE_TOKEN}"),
        (
            "srt://cam:9000?mode=caller&passphrase=abc",
            "srt://cam:9000?mode=caller&passphrase=${GATE_PASSWORD}",
        ),
        ("rtmp://cam/live/abc", "rtmp://cam/live/${GATE_KEY}"),
        ("rtsps://nvr:7441/abcdef?enableSrtp", "rtsps://nvr:7441/${GATE_KEY}?enableSrtp"),
        (
            "rtsp://cam/user=a_password=b*_channel=1.sdp",
            "rtsp://cam/user=a_password=${GATE_KEY}_channel=1.sdp",
        ),
        ("https://cam/9f8e7d6c5b4a39281706f5e4/index.m3u8", "https://cam/${GATE_KEY}/index.m3u8"),
        ("rtsp://cam/a${1}", "rtsp://cam/a$${1}"),
    ],
)
def test_secrets_become_variables(address, written):
    assert hidden(address) == written


@pytest.mark.parametrize(
    "address",
    [
        "rtsp://admin:@cam/h264Preview_01_main",
        "rtsp://cam/cam/realmonitor?channel=1&subtype=0&unicast=true&proto=Onvif",
        "rtsp://cam/Streaming/Channels/101?transportmode=unicast&profile=Profile_1",
        "rtsp://[fd00::1]:554/axis-media/media.amp?videocodec=h264&resolution=1920x1080",
        "rtsp://127.0.0.1:8554/FrontDoorCameraNorth_2?video&audio",
        "rtmp://cam/bcs/channel0_main.bcs?channel=0",
        "rtsp://127.0.0.1:8554/%D0%B2%D0%BE%D1%80%D0%BE%D1%82%D0%B0",
        "rtsp://127.0.0.1:8554/10_0_0_5_ch1_main_2",
        "udp://239.0.0.1:1234",
    ],
)
def test_ordinary_addresses_stay_as_they_are(address):
    assert hidden(address) == address


@given(st.text(st.characters(min_codepoint=33, max_codepoint=126), max_size=12), st.booleans())
def test_any_password_is_hidden_and_comes_back(noise, is_escaped):
    password = f"hunter{noise}hunter"
    source = hidden(f"rtsp://admin:{quote(password, safe='') if is_escaped else password}@10.0.0.5/live")
    assert source == "rtsp://admin:${GATE_PASSWORD}@10.0.0.5/live"
    with patch.dict(os.environ, GATE_PASSWORD=password):
        assert unquote(parse_url(expand(source)).login) == f"admin:{password}"


def test_a_variable_is_shared_only_by_equal_secrets():
    passwords = {"a b": "1", "a-b": "2", "c": "3", "d": "3", "门": "4", "e": "${CAMERA_PASSWORD}"}
    _, variables = secrets.hide(
        {name: secrets.split(f"rtsp://u:{each}@h/") for name, each in passwords.items()}
    )
    assert {variable.name: variable.streams for variable in variables} == {
        "CAMERA_PASSWORD": ["e"],
        "A_B_PASSWORD": ["a b"],
        "A_B_PASSWORD_2": ["a-b"],
        "CAMERA_PASSWORD_2": ["c", "d"],
        "CAMERA_PASSWORD_3": ["门"],
    }
