import csv
from contextlib import closing

import pytest

from blurwatch.outputs.spreadsheet import CsvFrames
from blurwatch.records import Frame


def written(path, name):
    with closing(CsvFrames(path)) as output:
        output.write([Frame(name, 7, 0.28, "P", None, 0.25, float("nan"), 3.5)])
    with path.open(encoding="utf-8", newline="") as file:
        (row,) = csv.DictReader(file)
    return row


def test_a_row_replaces_old_contents_and_leaves_the_unmeasured_empty(tmp_path):
    path = tmp_path / "scores.csv"
    path.write_text("old\n" * 100)
    assert list(written(path, 'Tür, "north"').values()) == [
        *('Tür, "north"', "7", "0.28", "P"),
        *("", "0.25", "", "3.5", "", ""),
    ]


def test_quality_is_the_last_column_even_after_the_perceptual_metrics(tmp_path):
    with closing(CsvFrames(tmp_path / "scores.csv", ["edge_blur"])) as output:
        output.write([Frame("gate", 7, 0.28, "P", 30.0, 0.25, 9.0, 3.5, quality=81.5)])
    heading, row = (tmp_path / "scores.csv").read_text().splitlines()
    assert heading.endswith(",time,edge_blur,quality")
    assert row.endswith(",81.5")


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1+1", "\t=1+1", "\r=1+1"])
def test_a_name_is_never_a_formula(tmp_path, name):
    assert written(tmp_path / "scores.csv", name)["stream"][0] in "'\\"


def test_old_contents_survive_a_run_without_frames(tmp_path):
    path = tmp_path / "scores.csv"
    path.write_text("old\n")
    with closing(CsvFrames(path)) as output:
        output.write([])
    assert path.read_text() == "old\n"
