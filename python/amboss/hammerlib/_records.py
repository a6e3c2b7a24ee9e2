"""HAMMER's records, in plain files and in ROOT trees."""

from __future__ import annotations

import os
import struct
from collections.abc import Iterator
from enum import IntEnum
from typing import BinaryIO

from .._binding.library import FilePath
from .._errors import FileError, InputError

FRAME = struct.Struct("<BI")
PIECE_BYTES = 1 << 24


class RecordType(IntEnum):
    UNDEFINED = ord("u")
    HEADER = ord("b")
    EVENT = ord("e")
    HISTOGRAM = ord("h")
    RATE = ord("r")
    HISTOGRAM_DEFINITION = ord("d")


def _kind(code: int, source: object) -> RecordType:
    if code not in b"behrd":
        raise InputError(f"{source}: this is not a file of HAMMER's records")
    return RecordType(code)


def _read(file: BinaryIO, count: int) -> bytes:
    """In pieces, so that a damaged length asks for no more memory than the file has bytes."""
    pieces = []
    while count > 0 and (piece := file.read(min(count, PIECE_BYTES))):
        pieces.append(piece)
        count -= len(piece)
    return b"".join(pieces)


class IOBuffer:
    def __init__(self, kind: RecordType = RecordType.UNDEFINED, data: bytes = b"") -> None:
        self.kind = kind
        self.data = data

    def init_from_size(self, data_size: int = 0) -> None:
        """Does nothing, since a buffer grows by itself."""

    def load(self, file_handler: BinaryIO) -> bool:
        """Reads the next record; False at the end."""
        self.kind, self.data = RecordType.UNDEFINED, b""
        frame = _read(file_handler, FRAME.size)
        if not frame:
            return False
        source = getattr(file_handler, "name", "the file")
        kind = _kind(frame[0], source)
        length = FRAME.unpack(frame)[1] if len(frame) == FRAME.size else -1
        data = _read(file_handler, length)
        if len(data) != length:
            raise InputError(f"{source}: it ends inside a record: it is cut short, or not HAMMER's")
        self.kind, self.data = kind, data
        return True

    def save(self, file_handler: BinaryIO) -> None:
        rest = memoryview(FRAME.pack(self.kind, len(self.data)) + self.data)
        while rest:  # an unbuffered file may take only a part
            rest = rest[file_handler.write(rest) :]


class IOBuffers(list[IOBuffer]):
    def save(self, file_handler: BinaryIO) -> None:
        for buffer in self:
            buffer.save(file_handler)


def is_root_file(path: FilePath) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(4) == b"root"


def _read_tree(path: FilePath) -> Iterator[IOBuffer]:
    import uproot

    with open(path, "rb") as handle, uproot.open(handle) as file:
        trees = [file[name] for name in file.keys(filter_classname="TTree", cycle=False)]
        trees = [tree for tree in trees if {"type", "record"} <= set(tree.keys())]
        if len(trees) != 1:
            raise InputError(f"{path}: it needs one tree with the branches type and record")
        for rows in trees[0].iterate(["type", "record"], library="np", step_size="50 MB"):
            for code, data in zip(rows["type"].tolist(), rows["record"], strict=True):
                yield IOBuffer(_kind(code % 256, path), data.tobytes())


def read_records(path: FilePath) -> Iterator[IOBuffer]:
    """The records of a plain file, or of a ROOT tree as HAMMER's examples write it."""
    try:
        if is_root_file(path):
            yield from _read_tree(path)
            return
        with open(path, "rb") as file:
            while (buffer := IOBuffer()).load(file):
                yield buffer
    except InputError:
        raise
    except (FileNotFoundError, IsADirectoryError, PermissionError) as cause:
        raise FileError(f"{path}: cannot read it: {cause.strerror}") from cause
    except Exception as cause:  # uproot raises many kinds for a damaged file
        raise InputError(f"{path}: it is damaged or cut short: {cause}") from cause
