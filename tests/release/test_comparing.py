import pytest

from tests.release.comparing import columns, differences, fields

RECORD = {"t": 1.5, "live": True, "region": {"x": 0}, "points": [{"qp": 20}, {"qp": None}]}


def test_additions_are_allowed():
    grown = RECORD | {"quality": 90, "region": {"x": 0, "y": 1}}
    assert differences(RECORD, grown) == differences(fields(RECORD), fields(grown)) == []
    assert differences(columns("a,b\n"), columns("a,b,c\n")) == []


@pytest.mark.parametrize(
    "change", [{"t": "1.5"}, {"t": None}, {"live": 1}, {"region": {}}, {"points": []}, {"points": [{}, {}]}]
)
def test_a_removal_or_another_type_is_found(change):
    assert differences(RECORD, RECORD | change)
    assert differences(fields(RECORD), fields(RECORD | change))


def test_a_changed_value_and_a_moved_column_are_named():
    assert differences(RECORD, RECORD | {"region": {"x": 0.01}}) == ["/region/x was 0 and is 0.01"]
    assert differences(columns("a,b\n"), columns("a,c,b\n")) == ["/b was 1 and is 2"]
