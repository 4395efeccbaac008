"""A checksum after the end of an HDF5 file, which other readers ignore.

HDF5 trusts its own structures, and can loop for ever on a damaged one, so a file is checked here
before HDF5 sees it.
"""

from __future__ import annotations

import mmap
import os
import zlib
from pathlib import Path
from typing import BinaryIO

MARK = b"perilab:"
SEAL_BYTES = len(MARK) + 4
SIGNATURE = b"\x89HDF\r\n\x1a\n"
LENGTH_AT = {0: 40, 1: 44, 2: 28, 3: 28}  # where each version of the superblock has the length
HEAP = b"GCOL\x01\0\0\0"  # begins a global heap, where HDF5 keeps text


def _seal_of(file: BinaryIO, length: int) -> bytes:
    total = file.seek(0)
    for done in range(0, length, 2**20):
        total = zlib.crc32(file.read(min(2**20, length - done)), total)
    return MARK + total.to_bytes(4, "little")


def seal(path: Path) -> None:
    with path.open("rb+") as file:
        file.write(_seal_of(file, file.seek(0, os.SEEK_END)))


def verify(file: BinaryIO) -> None:
    """Raise ValueError unless the file is as it was sealed, or wholly rewritten without a seal."""
    head, size = file.read(64), file.seek(0, os.SEEK_END)
    if len(head) < 64 or not head.startswith(SIGNATURE) or head[8] not in LENGTH_AT:
        raise ValueError("it does not begin as a NetCDF-4 file does")
    length = int.from_bytes(head[LENGTH_AT[head[8]] :][:8], "little")
    if size < length:
        raise ValueError(f"it is cut short, to {size:,} of {length:,} bytes")
    file.seek(size - SEAL_BYTES)
    found = file.read()
    if size == length and not found.startswith(MARK):
        _verify_heaps(file)
    elif found != _seal_of(file, size - SEAL_BYTES):
        raise ValueError("its bytes do not match their checksum")
    file.seek(0)


def _verify_heaps(file: BinaryIO) -> None:
    """Raise ValueError unless the objects of each global heap fill it; else HDF5 may not return.

    A heap has a header of 16 bytes that ends with its size. So has each object, whose data are
    padded to 8 bytes. The object with index 0 is the free space, and its size counts its header.
    """
    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:

        def size_at(header: int) -> int:
            return int.from_bytes(content[header + 8 : header + 16], "little")

        end = 0
        while (heap := content.find(HEAP, end)) >= 0:
            end = heap + size_at(heap)
            place = heap + 16
            while place + 16 <= end <= len(content):
                free = content[place : place + 2] == b"\0\0"
                extent = size_at(place) if free else 16 + -(-size_at(place) // 8) * 8
                if extent < 16:
                    break
                place += extent
            if not 0 <= end - place < 16:
                raise ValueError("the sizes in one of its heaps do not add up")
