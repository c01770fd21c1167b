"""`[groups]`, and editing the cameras of a file that has one."""

import tomllib
from pathlib import Path

import pytest

from blurwatch.config.editing.cameras import Cameras
from blurwatch.config.editing.rewriting import rewrite
from blurwatch.config.errors import Mistake
from blurwatch.records.groups import Member

STREAMS = """
[streams.feed]
source = "udp://127.0.0.1:5000"

[streams.hls]
source = "http://127.0.0.1/master.m3u8"
renditions = "all"

[streams.mux]
source = "udp://127.0.0.1:5002"
program = "all"

[groups.news]
"""
SITE = STREAMS + 'input = "feed"  # from the studio\noutputs = ["hls"]\nwait = 45\ndelays = { hls = 12 }\n'


def cameras(text):
    return Cameras.of(tomllib.loads(text), Path("site.toml"))


def test_each_stream_gets_its_place():
    assert [each.member for each in cameras(SITE).config.streams] == [
        Member("news", "input", "feed", 45),
        Member("news", "rung", "hls", 45, 12),
        None,
    ]


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ('input = "feed"', "groups.news: it has no outputs"),
        ('outputs = ["hsl"]', r"outputs\[1\]: there is no stream of this name; did you mean hls"),
        ('input = "hls"\noutputs = "hls"', "already in groups.news"),
        ('outputs = ["mux"]', "a group has one content"),
        ('outputs = ["hls"]\nwait = 0', "groups.news.wait: must be above 0"),
        ('outputs = ["hls"]\ndelays = { feed = 3 }', "delays.feed: this is none of the group's outputs"),
        ('members = ["hls"]', "did you mean outputs"),
    ],
)
def test_a_mistake_is_named(table, said):
    with pytest.raises(Mistake, match=said):
        cameras(STREAMS + table)


def test_editing_leaves_the_group_as_it_was_written():
    edited = cameras(SITE).changed("hls", {"sensitivity": 2}).without("mux")
    edited = edited.added("gate", {"source": "rtsp://127.0.0.1/gate"})
    written = rewrite(SITE.encode(), edited.tables).decode()
    assert tomllib.loads(written) == edited.tables
    assert SITE[SITE.index("[groups") :] in written


def test_a_member_cannot_be_removed_from_under_its_group():
    with pytest.raises(Mistake, match=r"belongs to \[groups.news\]"):
        cameras(SITE).without("feed")
