import pytest

from blurwatch.cli.arguments import name_sources


def test_default_names_are_unique_and_give_way_to_chosen_ones():
    named = name_sources(["a/gate.mp4", "b/gate.mp4", "gate=c.mp4"], [])
    assert named == {"gate-2": "a/gate.mp4", "gate-3": "b/gate.mp4", "gate": "c.mp4"}


def test_name_options_go_to_unnamed_sources_in_order():
    assert list(name_sources(["one=a.mp4", "b.mp4", "c.mp4"], ["two"])) == ["one", "two", "c"]


def test_an_equals_sign_in_an_address_or_an_existing_file_names_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "crf=23.mp4").touch()
    sources = ["crf=23.mp4", "rtsp://127.0.0.1/live?channel=1"]
    assert list(name_sources(sources, []).values()) == sources


@pytest.mark.parametrize(
    ("sources", "names", "complaint"),
    [
        (["a=x", "a=y"], [], "two sources"),
        (["x"], ["a", "b"], "more --name"),
        (["-", "a=-"], [], "only once"),
    ],
)
def test_ambiguous_sources_are_refused(sources, names, complaint):
    with pytest.raises(ValueError, match=complaint):
        name_sources(sources, names)
