import ctypes
from types import SimpleNamespace

from blurwatch.runtime.common import heap


def test_the_heap_is_trimmed_now_and_then_where_the_c_library_can(monkeypatch):
    clock, trims = SimpleNamespace(now=0.0), []
    monkeypatch.setattr(heap, "time", SimpleNamespace(monotonic=lambda: clock.now))
    for library in (SimpleNamespace(malloc_trim=lambda _: trims.append(clock.now)), SimpleNamespace()):
        monkeypatch.setattr(ctypes, "CDLL", lambda _, library=library: library)
        clock.now = 0.0
        trimmer = heap.HeapTrimmer()
        for second in range(40):
            clock.now = second
            trimmer.trim_if_due()
    assert trims == [15, 30]
