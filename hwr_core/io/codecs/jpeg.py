"""Finding damage inside a JPEG, which has no checksum, by counting the blocks in its data.

Pillow and PDFium draw whatever such data gives and say nothing, and OpenCV only prints a note.
The data is a run of Huffman codes that must spell exactly the image's blocks of 64 coefficients
(ITU-T T.81, annexes B and F), and most damaged data does not. No pixel is computed here.
"""

import functools
import math
import re
import struct
from dataclasses import dataclass

import numpy as np

from hwr_core.arrays import Bytes, Ints
from hwr_core.jit import compiled

_SEQUENTIAL_FRAMES = (0xC0, 0xC1)
_HUFFMAN_TABLES = 0xC4
_SCAN = 0xDA
_RESTART_INTERVAL = 0xDD
_SEGMENT = re.compile(rb"\xff+([^\xff])(..)", re.DOTALL)
_END_OF_SCAN = re.compile(rb"\xff[^\0\xd0-\xd7\xff]")
_RESTART = re.compile(rb"\xff[\xd0-\xd7]")
_AC_TABLE = 0x10
_CODE_BITS = 16
_BYTE_VALUES = 256
_BLOCK_SIDE = 8
_COEFFICIENTS = 64
_MAX_BLOCKS_IN_A_UNIT = 10
_MAX_SPARE_BYTES = 4
"""Some cameras leave a few bytes after the last block, and some any number of 00 or FF."""


@dataclass(frozen=True)
class _Scan:
    """The first scan of a file, which is the only one in nearly all sequential JPEGs."""

    size: tuple[int, int]
    start: int
    units: int
    """How many minimum coded units it has."""
    units_between_restarts: int
    tables: Ints
    """For each block of a unit, the `_lookup` of its DC codes and that of its AC codes."""


def is_damaged(jpeg: bytes, size: tuple[int, int]) -> bool:
    """Whether the data of a JPEG of `size` pixels cannot be that which was written.

    A progressive file is not checked, nor one whose header is unusual or gives another size.
    """
    try:
        scan = _first_scan(jpeg)
    except (ArithmeticError, LookupError, ValueError, struct.error):
        return False
    if scan.size != size:
        return False
    end = _END_OF_SCAN.search(jpeg, scan.start)
    units_left = scan.units
    for interval in _RESTART.split(jpeg[scan.start : end.start() if end else None]):
        data = interval.replace(b"\xff\0", b"\xff")
        units = min(scan.units_between_restarts, units_left)
        used = _bytes_of_units(np.frombuffer(data, np.uint8), scan.tables, units)
        if used < 0 or len(data[used:].strip(b"\0\xff")) > _MAX_SPARE_BYTES:
            return True
        units_left -= units
    return units_left > 0


def _first_scan(jpeg: bytes) -> _Scan:
    segments: dict[int, bytes] = {}
    tables: dict[int, bytes] = {}
    start = 2
    while _SCAN not in segments:
        found = _SEGMENT.match(jpeg, start)
        if found is None:
            raise ValueError("a segment is missing")
        marker = ord(found[1])
        start = found.start(2) + int.from_bytes(found[2])
        content = jpeg[found.end() : start]
        segments[_SEQUENTIAL_FRAMES[0] if marker in _SEQUENTIAL_FRAMES else marker] = content
        while marker == _HUFFMAN_TABLES and content:
            end = 1 + _CODE_BITS + sum(content[1 : 1 + _CODE_BITS])
            tables[content[0]] = content[1:end]
            content = content[end:]

    frame = segments[_SEQUENTIAL_FRAMES[0]]
    height, width = struct.unpack_from(">HH", frame, 1)
    sampling = {name: divmod(both, 16) for name, both, _ in struct.iter_unpack("3B", frame[6:])}
    most_across, most_down = map(max, zip(*sampling.values(), strict=True))
    units_across = width / (_BLOCK_SIDE * most_across)
    units_down = height / (_BLOCK_SIDE * most_down)
    components = list(struct.iter_unpack("2B", segments[_SCAN][1:-3]))
    blocks = []
    for name, both_tables in components:
        dc, ac = divmod(both_tables, 16)
        across, down = sampling[name]
        pair = (tables[dc], tables[_AC_TABLE + ac])
        if len(components) > 1:
            blocks += [pair] * (across * down)
        else:  # A component that is coded by itself has one block in a unit.
            blocks.append(pair)
            units_across *= across
            units_down *= down
    if not 0 < len(blocks) <= _MAX_BLOCKS_IN_A_UNIT:
        raise ValueError("a unit has no blocks or too many")
    units = math.ceil(units_across) * math.ceil(units_down)
    between_restarts = int.from_bytes(segments.get(_RESTART_INTERVAL, b"")[:2]) or units
    return _Scan((width, height), start, units, between_restarts, _lookups(tuple(blocks)))


@functools.lru_cache(4)
def _lookups(blocks: tuple[tuple[bytes, bytes], ...]) -> Ints:
    """Most writers give all their files the same tables."""
    return np.array([[_lookup(dc), _lookup(ac)] for dc, ac in blocks])


def _lookup(table: bytes) -> Ints:
    """For any 16 bits, 256 times the length of the code that starts them plus its symbol, or 0.

    The same for any 8 bits comes first. Most codes are that short, and so few entries stay in the
    processor's cache.
    """
    lengths = np.repeat(np.arange(1, _CODE_BITS + 1), list(table[:_CODE_BITS]))
    spans = 2 ** (_CODE_BITS - lengths)
    if spans.sum() > 2**_CODE_BITS:
        raise ValueError("a table has too many codes")
    entries = 256 * lengths + np.frombuffer(table[_CODE_BITS:], np.uint8)
    lookup = np.zeros(2**_CODE_BITS, np.int16)
    lookup[: spans.sum()] = np.repeat(entries, spans)
    by_first_byte = lookup[::_BYTE_VALUES]
    short_codes = np.where(by_first_byte >> 8 <= 8, by_first_byte, 0)
    return np.concatenate([short_codes, lookup])


@compiled
def _bytes_of_units(data: Bytes, tables: Ints, units: int) -> int:
    """How many bytes at the start of `data` spell `units` units; -1 if it does not spell them."""
    bit = 0
    for _ in range(units):
        for block in range(len(tables)):
            coefficient = 0
            while coefficient < _COEFFICIENTS:
                window = 0
                for byte in range(bit >> 3, (bit >> 3) + 3):
                    window <<= 8
                    if byte < len(data):
                        window |= int(data[byte])
                bits = (window >> (8 - (bit & 7))) & 0xFFFF
                entry = tables[block, min(coefficient, 1), bits >> 8]
                if entry == 0:
                    entry = tables[block, min(coefficient, 1), _BYTE_VALUES + bits]
                zeros = (entry >> 4) & 15
                value_bits = entry & 15
                bit += (entry >> 8) + value_bits
                if entry == 0 or bit > 8 * len(data):
                    return -1
                if coefficient > 0 and value_bits == 0 and zeros < 15:  # The end of the block.
                    break
                coefficient += zeros + 1
                if coefficient > _COEFFICIENTS and value_bits > 0:
                    return -1
    return (bit + 7) >> 3
