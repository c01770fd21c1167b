"""Splits MPEG-TS where its tables take away the video that is being read (ISO/IEC 13818-1, 2.4.3 and 2.4.4).

Tables are compared by their content, as an encoder that restarts begins again at version 0. Only packets
that begin a table or a picture are looked at.
"""

import re
import zlib
from collections import Counter
from typing import NamedTuple

from blurwatch.sources.splitting.contract import Splitter

_PACKET, _SYNC = 188, b"G"
_STRIDES = (188, 192, 204)  # plain; with a time stamp, as on Blu-ray; and with error correction
_HEADER = rb"G..[\x10-\x3f\x50-\x7f\x90-\xbf\xd0-\xff]"
_RUNS = {stride: re.compile(rb"(?:%b.{%d}){3}G" % (_HEADER, stride - 4), re.DOTALL) for stride in _STRIDES}
_BEGINS_UNIT = bytes(byte & 0xC0 == 0x40 for byte in range(256))  # and is not marked as damaged
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_PAT_PID = 0
_PAT, _PMT = 0, 2
_VIDEO_TYPES = {0x01, 0x02, 0x10, 0x1B, 0x21, 0x24, 0x33, 0x42, 0xD1, 0xD2, 0xD4, 0xEA}
_FEWEST_PICTURES = 5  # on one PID; fewer may be damaged headers


class _Entry(NamedTuple):
    pid: int
    stream_type: int


def find_packets(data: bytes) -> tuple[int, int] | None:
    """Returns where transport packets begin, and how far apart they are."""
    for stride, run in _RUNS.items():
        if found := run.search(data):
            return found.start(), stride
    return None


class TsSplitter(Splitter):
    def __init__(self, stride: int) -> None:
        super().__init__()
        self._stride = stride
        self._table_pids = {_PAT_PID}
        self._listed: set[int] = set()  # the programmes in the PAT
        self._begun: dict[int, tuple[bytes, bytes]] = {}  # a section so far, and its packets
        self._tables: dict[tuple[int, int], tuple[bytes, bytes]] = {}  # the same, by PID and programme
        self._entries: dict[int, set[_Entry]] = {}  # by programme
        self._pictures: Counter[int] = Counter()
        self._has_chosen = False
        self._watched: int | None = None

    def watch(self, track: int | None) -> None:
        self._has_chosen, self._watched = True, track

    def split(self, data: bytes) -> tuple[bytes, bytes | None]:
        data, self.held, at, stride = self.held + data, b"", 0, self._stride
        while len(data) - at >= stride:
            syncs = data[at : len(data) - stride + 1 : stride]
            count = len(syncs) - len(syncs.lstrip(_SYNC))
            if count:
                if (cut := self._read_packets(data, at, count)) is not None:
                    tables = b"".join(packets for _, packets in self._tables.values())
                    return data[:cut], tables + data[cut + stride :]
                at += count * stride
            elif found := _RUNS[stride].search(data, at):
                at = found.start()
            else:
                at = max(at, len(data) - 3 * stride)
                break
        self.held = data[at:]
        return data[:at], None

    def _read_packets(self, data: bytes, first: int, count: int) -> int | None:
        """Returns the position of the packet that completes a change, if one does."""
        stride, number = self._stride, 0
        begins = data[first + 1 : first + count * stride : stride].translate(_BEGINS_UNIT)
        while 0 <= (number := number if self._begun else begins.find(1, number)) < count:
            at = first + number * stride
            pid = (data[at + 1] & 31) << 8 | data[at + 2]
            payload = at + (5 + data[at + 4] if data[at + 3] & 0x20 else 4)
            if pid in self._table_pids:
                if self._collect(pid, data[payload : at + _PACKET], data[at : at + stride], begins[number]):
                    return at
            elif begins[number] and b"\0\0\1\xe0" <= data[payload : payload + 4] <= b"\0\0\1\xef":
                self._pictures[pid] += 1
                if self._pictures[pid] == _FEWEST_PICTURES:
                    self.flowing.append(pid)
            number += 1
        return None

    def _collect(self, pid: int, payload: bytes, packet: bytes, begins: int) -> bool:
        """Adds a packet to its PID's sections. Returns whether they end this part."""
        sections, packets = self._begun.pop(pid, (b"", b""))
        if begins and payload:
            start = 1 + payload[0]
            sections, packets = sections + payload[1:start], packets + packet if sections else packet
            changed = self._read_sections(pid, sections, packets) if len(packets) > len(packet) else False
            self._begun.pop(pid, None)
            return self._read_sections(pid, payload[start:], packet) or changed
        return bool(sections) and self._read_sections(pid, sections + payload, packets + packet)

    def _read_sections(self, pid: int, sections: bytes, packets: bytes) -> bool:
        changed = False
        while sections and sections[0] != 0xFF:  # which is padding
            size = 3 + (int.from_bytes(sections[1:3]) & 0xFFF)
            if len(sections) < size:
                self._begun[pid] = sections, packets
                break
            changed |= self._read_table(pid, sections[:size], packets)
            sections = sections[size:]
        return changed

    def _read_table(self, pid: int, section: bytes, packets: bytes) -> bool:
        is_pat = pid == _PAT_PID
        key = pid, 0 if is_pat else int.from_bytes(section[3:5])
        if len(section) < 12 or section[0] != (_PAT if is_pat else _PMT) or not section[5] & 1:
            return False
        if self._tables.get(key, (b"",))[0] == section or not _has_right_checksum(section):
            return False
        if is_pat:
            rows = [section[at : at + 4] for at in range(8, len(section) - 7, 4)]
            listed = {int.from_bytes(row[:2]): int.from_bytes(row[2:]) & 0x1FFF for row in rows}
            self._table_pids = {_PAT_PID, *(listed[number] for number in listed if number)}
            self._tables, self._begun, self._listed = {key: (section, packets)}, {}, set(listed)
            return False
        self._tables[key] = section, packets
        return self._update(key[1], _read_entries(section))

    def _update(self, programme: int, entries: set[_Entry]) -> bool:
        kept = {number: each for number, each in self._entries.items() if number in self._listed}
        old, self._entries = set().union(*self._entries.values()), kept | {programme: entries}
        new = set().union(*self._entries.values())
        if self._watched is not None:
            changed = any(entry.pid == self._watched for entry in old - new)
        elif self._has_chosen:
            changed = bool(_videos(new - old))
        else:  # while it is probed: a video has gone, or has taken the PID of something else
            freed = {entry.pid for entry in old - new}
            changed = bool(_videos(old - new)) or any(entry.pid in freed for entry in _videos(new))
        if not changed:
            self.programmes |= {entry.pid: programme for entry in _videos(entries)}
        return changed


def _videos(entries: set[_Entry]) -> list[_Entry]:
    return [entry for entry in entries if entry.stream_type in _VIDEO_TYPES]


def _read_entries(pmt: bytes) -> set[_Entry]:
    entries, at = set(), 12 + (int.from_bytes(pmt[10:12]) & 0xFFF)
    while at + 5 <= len(pmt) - 4:
        entries.add(_Entry(int.from_bytes(pmt[at + 1 : at + 3]) & 0x1FFF, pmt[at]))
        at += 5 + (int.from_bytes(pmt[at + 3 : at + 5]) & 0xFFF)
    return entries


def _has_right_checksum(section: bytes) -> bool:
    """Checks MPEG's CRC-32, which is zlib's with the bits of each byte mirrored."""
    return zlib.crc32(section.translate(_MIRRORED)) == 0xFFFFFFFF
