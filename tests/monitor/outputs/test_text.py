import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from blurwatch.outputs.text import printable
from blurwatch.records.clock import clock


@given(st.text(st.characters()), st.sampled_from(["ascii", "latin-1", "utf-8"]))
def test_any_text_becomes_one_harmless_line_in_any_encoding(text, encoding):
    shown = printable(text, encoding).encode(encoding).decode(encoding)
    assert len(shown.splitlines()) <= 1
    assert not any(unicodedata.category(character) == "Cc" for character in shown)


def test_symbols_are_spelt_out_only_where_they_cannot_be_shown():
    assert printable("Tür 24 → 44, 2×") == "Tür 24 → 44, 2×"
    assert printable("24 → 44, 2×", "ascii") == "24 -> 44, 2x"


@pytest.mark.parametrize(("seconds", "shown"), [(0, "0:00.0"), (59.96, "1:00.0"), (3725.5, "1:02:05.5")])
def test_clock(seconds, shown):
    assert clock(seconds) == shown
