"""Valid HEVC and AV1 headers with random tools, of which encoders at hand use only a few.

A header starts as random bits. Those that `trace_headers` refuses are drawn again, so the syntax is FFmpeg's
and owes nothing to the parsers under test.
"""

import random
import re

from tests.support.traces import Tracer

_LAST_FIELDS = {"rbsp_stop_one_bit", "alignment_bit_equal_to_one", "trailing_one_bit"}
_TRIES = 400


def _golomb(*numbers):
    return [f"{number + 1:b}".zfill(2 * (number + 1).bit_length() - 1) for number in numbers]


def _off(names):
    return {name: ["0"] for name in names.split()}


# The codes that a field may have, where chance would seldom do or what follows is of no interest.
_HEVC_CHOICES = {
    **_off("vui_parameters_present_flag sps_extension_present_flag pps_extension_present_flag"),
    **_off("vps_timing_info_present_flag vps_extension_flag slice_segment_header_extension_present_flag"),
    **dict.fromkeys(["vps_video_parameter_set_id", "sps_video_parameter_set_id"], ("0000",)),
    **dict.fromkeys(["vps_max_dec_pic_buffering_minus1", "sps_max_dec_pic_buffering_minus1"], _golomb(15)),
    **dict.fromkeys(["sps_seq_parameter_set_id", "pps_seq_parameter_set_id"], _golomb(2)),
    **dict.fromkeys(["pps_pic_parameter_set_id", "slice_pic_parameter_set_id"], _golomb(5)),
    **dict.fromkeys(["pic_width_in_luma_samples", "pic_height_in_luma_samples"], _golomb(256, 576, 1088)),
    **dict.fromkeys(["general_profile_idc", "sub_layer_profile_idc"], ("00100",)),
    "vps_max_layers_minus1": ["000000"],
    "vps_reserved_0xffff_16bits": ["1" * 16],
    "vps_max_layer_id": ["000000"],
    "vps_max_sub_layers_minus1": ["010"],
    "vps_temporal_id_nesting_flag": ["0"],
    "vps_num_layer_sets_minus1": _golomb(0),
    "log2_min_luma_coding_block_size_minus3": _golomb(0, 1),
    "log2_diff_max_min_luma_coding_block_size": _golomb(1, 2),
    "num_short_term_ref_pic_sets": _golomb(1, 3, 5),  # FFmpeg lets a slice choose among none
    "chroma_format_idc": _golomb(0, 1, 2, 3),
}
_AV1_CHOICES = {
    **_off("film_grain_params_present segmentation_enabled is_global"),
    "seq_profile": ["000"],
    "operating_points_cnt_minus_1": ["00000", "00001"],
    "operating_point_idc": ["000000000000", "000100000011"],
    "frame_width_bits_minus_1": ["1001", "1100"],
    "frame_height_bits_minus_1": ["1001", "1011"],
    "delta_frame_id_length_minus_2": ["0000"],
    "additional_frame_id_length_minus_1": ["000"],
}


def _random_bits(rng):
    return f"{rng.getrandbits(4000):04000b}"


def _to_bytes(bits):
    return int(bits + "0" * (-len(bits) % 8), 2).to_bytes(-(-len(bits) // 8))


def _hevc_packet(bits):
    slice_data = b"\xff\x80" if bits[1] == "0" else b""
    return b"\0\0\1" + re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", _to_bytes(bits) + slice_data)


def _av1_packet(bits):
    return b"\x12\0" + _to_bytes(bits)  # a temporal delimiter, and one unit that runs to the end


def _allowed(field, choices):
    if "reserved_zero" in field.name:
        return ["0" * len(field.bits)]
    return choices.get(field.name, [field.bits])


def _grow(rng, tracer, pack, start, choices):
    """A packet of one valid unit that begins with `start`, or None if none was found."""
    bits = start + _random_bits(rng)
    for _ in range(_TRIES):
        fields = [field for field in tracer.trace(pack(bits))[0] if field.position >= len(start)]
        wrong = next((field for field in fields if field.bits not in _allowed(field, choices)), None)
        last = next((field for field in fields if field.name in _LAST_FIELDS), None)
        if wrong:
            bits = bits[: wrong.position] + rng.choice(_allowed(wrong, choices)) + _random_bits(rng)
        elif last and tracer.trace(packet := pack(bits[: last.position] + "1"))[1]:
            return packet
        else:  # the fault is most likely in the last field, but may lie further back
            kept = len(fields) - 1 - int(rng.paretovariate(1.2) - 1)
            bits = bits[: fields[kept].position if kept >= 0 else len(start)] + _random_bits(rng)
    return None


def hevc_stream(seed):
    """Packets of one unit each: parameter sets, which change on the way, and slices."""
    rng, tracer = random.Random(seed), Tracer("hevc")
    slices = [rng.choice([0, 1, 1, 1, 1, 9, 19, 21]) for _ in range(10)]
    for kind in 32, 33, 34, *slices, 34, *slices:
        if packet := _grow(rng, tracer, _hevc_packet, f"0{kind:06b}000000001", _HEVC_CHOICES):
            yield packet


def av1_stream(seed):
    """Packets of one unit each: a sequence header, a keyframe's header, and those of any frames."""
    rng = random.Random(seed)
    still = seed % 8 == 7
    choices = _AV1_CHOICES | dict.fromkeys(["still_picture", "reduced_still_picture_header"], (f"{still:b}",))
    key = {"show_existing_frame": ["0"], "frame_type": ["00"], "show_frame": ["1"]}
    inter = {"show_existing_frame": ["0"], "frame_type": ["01"], "error_resilient_mode": ["0"]}
    packets = []
    for kind, wanted in (1, {}), (3, key), *((3, rng.choice([{}, inter])) for _ in range(14)):
        start = f"0{kind:04b}000" if kind == 1 or rng.random() < 0.5 else f"0{kind:04b}10000100000"
        if packet := _grow(rng, _Replay(packets), _av1_packet, start, choices | wanted):
            packets.append(packet)
    return packets


class _Replay:
    """A tracer that every try finds in the same state: a refused AV1 header may still change the slots."""

    def __init__(self, packets):
        self._packets = packets

    def trace(self, packet):
        tracer = Tracer("av1")
        tracer.pass_over(self._packets)
        return tracer.trace(packet)
