"""FFmpeg's `trace_headers` filter, as an oracle for the parsers of HEVC and AV1 headers."""

from contextlib import contextmanager, suppress
from statistics import mean
from typing import NamedTuple

import av
import av.logging
from av.bitstream import BitStreamFilterContext


class Field(NamedTuple):
    position: int  # in bits, from the start of its unit
    name: str  # without any index
    bits: str
    value: int


@contextmanager
def _logged_fields():
    """The filter speaks through FFmpeg's process-wide log, which is put back as it was."""
    fields, level, skipped = [], av.logging.get_level(), av.logging.get_skip_repeated()
    av.logging.set_level(av.logging.INFO)
    av.logging.set_skip_repeated(False)
    try:
        with av.logging.Capture() as lines:
            yield fields
    finally:
        av.logging.set_level(level)
        av.logging.set_skip_repeated(skipped)
    for words in (line.split() for _, _, line in lines):
        if len(words) > 3 and words[-2] == "=" and words[0].isdigit():
            fields.append(
                Field(int(words[0]), words[1].partition("[")[0], "".join(words[2:-2]), int(words[-1]))
            )


class Tracer:
    """Follows one stream, given as a codec's name or as a container's stream."""

    def __init__(self, stream):
        with _logged_fields() as self.configuration:
            self._filter = BitStreamFilterContext("trace_headers", stream)

    def pass_over(self, packets):
        """Reads valid packets without the cost of logging them."""
        for packet in packets:
            self._filter.filter(av.Packet(packet))

    def trace(self, packet):
        """The fields that were read, and whether the packet was valid to its end."""
        valid = False
        with _logged_fields() as fields, suppress(av.FFmpegError):
            self._filter.filter(av.Packet(packet))
            valid = True
        return fields, valid


def hevc_qps(traces):
    """The mean slice QP of each packet's fields."""
    initial = {}
    for fields in traces:
        qps = []
        for _, name, _, value in fields:
            if name in ("pps_pic_parameter_set_id", "slice_pic_parameter_set_id"):
                chosen = value
            elif name == "init_qp_minus26":
                initial[chosen] = 26 + value
            elif name == "slice_qp_delta":
                qps.append(max(0, initial[chosen] + value))
        yield mean(qps) if qps else None


def av1_qps(traces):
    """The index of the frame that each packet's fields show."""
    slots = [(None, False)] * 8
    for fields in traces:
        shown, frame = None, {}
        for _, name, _, value in fields:
            if name == "obu_type":
                frame = {
                    "frame_type": 0,
                    "show_frame": 1,
                    "refresh_frame_flags": 255,
                }  # unless it says otherwise
            frame[name] = value
            if name == "frame_to_show_map_idx":
                shown, is_key = slots[value]
                slots = [slots[value]] * 8 if is_key else slots
            elif name == "base_q_idx":
                new = value, frame["frame_type"] == 0
                slots = [
                    new if frame["refresh_frame_flags"] >> slot & 1 else slots[slot] for slot in range(8)
                ]
                shown = value if frame["show_frame"] else shown
        yield shown


QPS = {"hevc": hevc_qps, "av1": av1_qps}


def traced_qps(path):
    """The QP of each picture of a file that has timestamps, in showing order."""
    with av.open(f"file:{path}") as container:
        stream = container.streams.video[0]
        tracer, qps_of = Tracer(stream), QPS[stream.codec_context.codec.canonical_name]
        packets = [packet for packet in container.demux(stream) if packet.size]
        _, *qps = qps_of([tracer.configuration, *(tracer.trace(bytes(packet))[0] for packet in packets)])
        return [qp for _, qp in sorted(zip((packet.pts for packet in packets), qps, strict=True))]
