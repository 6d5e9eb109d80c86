"""SCP-ECG numbers a lead's samples from 1. Contec's files begin at 0, which ecgdatakit refuses."""

import struct
from binascii import crc_hqx
from contextlib import suppress

_POINTERS, _SECTION_HEADER, _LEADS = 22, 16, 3
_BEATS_SUBTRACTED = 1


def renumbered(data: bytes) -> list[bytes]:
    """The file with its samples numbered from 1, if they began at 0.

    First as if a lead's last number were that of its last sample, and then as if it were their count.
    """
    with suppress(struct.error):
        end = 6 + struct.unpack_from("<I", data, 10)[0]
        for pointer in range(_POINTERS, end - 9, 10):
            section, length, index = struct.unpack_from("<HII", data, pointer)
            if section == _LEADS and index:
                count, flags = struct.unpack_from("<BB", data, index - 1 + _SECTION_HEADER)
                places = [index + 1 + _SECTION_HEADER + 9 * lead for lead in range(count)]
                ranges = {place: struct.unpack_from("<II", data, place) for place in places}
                # Where beats were subtracted, nothing tells how their places are numbered.
                if any(first == 0 for first, _ in ranges.values()) and not flags & _BEATS_SUBTRACTED:
                    return [_shifted(data, ranges, shift, index - 1, length) for shift in (1, 0)]
    return []


def _shifted(data: bytes, ranges: dict[int, tuple[int, ...]], shift: int, start: int, length: int) -> bytes:
    copy = bytearray(data)
    for place, (first, last) in ranges.items():
        struct.pack_into("<II", copy, place, first + 1, last + shift)
    for begin, end in ((start, start + length), (0, struct.unpack_from("<I", data, 2)[0])):
        # A checksum that was wrong stays so.
        change = crc_hqx(data[begin + 2 : end], 0xFFFF) ^ crc_hqx(copy[begin + 2 : end], 0xFFFF)
        struct.pack_into("<H", copy, begin, struct.unpack_from("<H", data, begin)[0] ^ change)
    return bytes(copy)
