"""A checksum after the end of an HDF5 file, which other readers ignore.

HDF5 trusts its own structures, and can loop for ever on a damaged one, so a file is checked here
before HDF5 sees it.
"""

from __future__ import annotations

import os
import zlib
from pathlib import Path
from typing import BinaryIO

MARK = b"perilab:"
SEAL_BYTES = len(MARK) + 4
SIGNATURE = b"\x89HDF\r\n\x1a\n"
LENGTH_AT = {0: 40, 1: 44, 2: 28, 3: 28}  # where each version of the superblock has the length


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
    if (size > length or found.startswith(MARK)) and found != _seal_of(file, size - SEAL_BYTES):
        raise ValueError("its bytes do not match their checksum")
    file.seek(0)
