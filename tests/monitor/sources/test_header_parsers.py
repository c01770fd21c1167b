"""The parsers of HEVC and AV1 headers alone: on every tool of the syntax, and on noise."""

from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from blurwatch.sources.headers import Facts, reader_for
from tests.support.random_headers import av1_stream, hevc_stream
from tests.support.traces import QPS, Tracer

HIGHEST_QP = {"hevc": 51, "av1": 255}
SEEDS = range(32)
# Fields that neither x265 nor SVT-AV1 writes in the other tests.
RARE_FIELDS = {
    "hevc": "lt_idx_sps poc_lsb_lt list_entry_l1 dependent_slice_segment_flag column_width_minus1 "
    "delta_idx_minus1 use_delta_flag scaling_list_dc_coef_minus8 chroma_offset_l1 sub_layer_level_idc",
    "av1": "found_ref golden_frame_idx delta_frame_id_minus1 buffer_removal_time frame_presentation_time "
    "coded_denom width_in_sbs_minus_1 ref_order_hint allow_intrabc",
}
codecs = pytest.mark.parametrize("codec", ["hevc", "av1"])
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=300)


@cache
def stream(codec, seed):
    return list(hevc_stream(seed) if codec == "hevc" else av1_stream(seed))


def facts(codec, packets, extradata=None):
    reader = reader_for(codec, extradata)
    return [reader.read(memoryview(packet)) for packet in packets]


def qps(codec, packets, extradata=None):
    return [each.qp for each in facts(codec, packets, extradata)]


def assert_in_range(codec, found):
    assert all(each.size >= 0 and (each.qp is None or 0 <= each.qp <= HIGHEST_QP[codec]) for each in found)


@codecs
def test_random_valid_headers_agree_with_trace_headers(codec):
    met = set()
    for seed in SEEDS:
        tracer = Tracer(codec)
        traces = [tracer.trace(packet)[0] for packet in stream(codec, seed)]
        assert qps(codec, stream(codec, seed)) == list(QPS[codec](traces)), f"seed {seed}"
        met |= {field.name for fields in traces for field in fields}
    assert not set(RARE_FIELDS[codec].split()) - met


def test_an_hevc_picture_has_the_mean_of_its_slices_and_none_if_one_is_broken():
    packets = stream("hevc", 0)[:13]
    sets, slices = b"".join(packets[:3]), b"".join(packets[3:])
    each = [qp for qp in qps("hevc", packets) if qp is not None]
    assert len(set(each)) > 1
    assert qps("hevc", [slices], sets) == [pytest.approx(sum(each) / len(each))]
    assert qps("hevc", [slices + b"\0\0\1\2\1\x80"], sets) == [None]


def test_hevc_slices_of_another_layer_are_passed_over():
    packets = stream("hevc", 0)
    second_view = b"\0\0\1\2\x09\x80"
    assert qps("hevc", [packet + second_view for packet in packets]) == qps("hevc", packets)


@pytest.mark.parametrize("length_bytes", [1, 2, 4])
@pytest.mark.parametrize("version", [0, 1])
def test_hevc_reads_the_same_with_lengths_as_with_start_codes(version, length_bytes):
    packets = stream("hevc", 0)[:13]
    units = [packet[3:] for packet in packets]
    arrays = b"".join(bytes([unit[0] >> 1, 0, 1]) + len(unit).to_bytes(2) + unit for unit in units[:3])
    record = bytes([version, 1, 0x60, *[0] * 18, length_bytes - 1, 3]) + arrays
    prefixed = [len(unit).to_bytes(length_bytes) + unit for unit in units[3:]]
    assert qps("hevc", prefixed, record) == qps("hevc", packets)[3:]


def test_av1_takes_its_sequence_header_from_the_container():
    sequence, *frames = stream("av1", 0)
    assert qps("av1", frames, b"\x81\0\0\0" + sequence[2:]) == qps("av1", [sequence, *frames])[1:]


@pytest.mark.parametrize(("codec", "sets"), [("hevc", 3), ("av1", 1)])
def test_pictures_before_their_parameter_sets_have_bits_but_no_qp(codec, sets):
    packets = stream(codec, 0)[sets:]
    assert facts(codec, packets) == [Facts(len(packet)) for packet in packets]


@codecs
@seeded
@given(extradata=st.binary(max_size=64), packets=st.lists(st.binary(max_size=64), max_size=4))
def test_noise_raises_nothing(codec, extradata, packets):
    assert_in_range(codec, facts(codec, packets, extradata))
    assert_in_range(codec, facts(codec, packets, b"\1" * 22 + extradata))


@pytest.mark.slow
@codecs
@seeded
@given(
    seed=st.sampled_from(SEEDS),
    edits=st.lists(
        st.tuples(st.integers(0, 30), st.integers(0, 60), st.integers(0, 60), st.binary(max_size=8)),
        min_size=1,
        max_size=6,
    ),
)
def test_damaged_headers_raise_nothing_and_are_forgotten_with_the_next_sequence(codec, seed, edits):
    clean = stream(codec, seed)
    damaged = [bytearray(packet) for packet in clean]
    for which, position, length, replacement in edits:
        packet = damaged[which % len(damaged)]
        position %= len(packet) + 1
        packet[position : position + length] = replacement
    found = facts(codec, damaged + clean)
    assert_in_range(codec, found)
    assert [each.qp for each in found[len(clean) :]] == qps(codec, clean)


@codecs
def test_a_header_that_is_cut_short_gives_its_own_qp_or_none(codec):
    packets = stream(codec, 0)
    for index, qp in enumerate(qps(codec, packets)):
        for length in range(min(len(packets[index]), 40)):
            assert qps(codec, [*packets[:index], packets[index][:length]])[-1] in (qp, None)
