"""The append-only file in which one process keeps its finished samples.

A line is a checksum and a record in JSON. So a write that a kill or a full disk has cut short is
seen, and skipped.
"""

import base64
import json
import os
import shutil
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..files import reporting_write_errors, stamp, sync_folder, unless_vanished
from .tables import Table

_SYNC_SECONDS = 2.0


@dataclass(slots=True)
class Record:
    """One sample: finished, or else with the reason in `failure`.

    A point's first sample brings the point's theory along, with the digest of the code that solved
    it under `code`.
    """

    key: str  # the point's work key
    sample: int
    values: dict[str, float] = field(default_factory=dict)
    details: list[str] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)
    theory: dict[str, Any] | None = None
    failure: str = ""


def _encode_array(array: Any) -> Any:
    """Return one of NumPy's arrays or single values in a form that JSON holds."""
    if isinstance(array, np.generic):
        return array.item()
    return [array.dtype.str, base64.b64encode(array.tobytes()).decode()]


def _with_checksum(text: bytes) -> bytes:
    return b"%08x %s\n" % (zlib.crc32(text), text)


def _to_line(record: Record) -> bytes:
    content = {each.name: getattr(record, each.name) for each in fields(record)}
    return _with_checksum(
        json.dumps(content, default=_encode_array, separators=(",", ":")).encode()
    )


def _from_json(text: bytes) -> Record:
    content = json.loads(text)
    for table in content["tables"].values():
        for name, (dtype, data) in table.items():
            table[name] = np.frombuffer(base64.b64decode(data), dtype)
    return Record(**content)


def read_journal(path: Path) -> Iterator[Record]:
    """Yield a journal's whole records. One that another run has cleared away has none."""
    with unless_vanished(), path.open("rb") as stream:
        for line in stream:
            text = line[9:-1]
            if text and line == _with_checksum(text):
                yield _from_json(text)


class Journal:
    """A new journal. A record reaches the operating system at once, and the disk within seconds."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._last_sync = time.monotonic()
        self._has_unsynced = False
        self._spent_checkpoints: list[Path] = []
        with reporting_write_errors(path):
            self._stream = self._create()

    def _create(self) -> BinaryIO:
        while True:
            self.path.parent.mkdir(exist_ok=True)
            with unless_vanished():  # another run may clear the empty folder away just then
                stream = self.path.open("x+b")
                sync_folder(self.path.parent)
                return stream

    def append(self, record: Record, checkpoint: Path | None = None) -> None:
        """Add a record. The sample's checkpoint is removed once the record is safe on the disk."""
        line = _to_line(record)
        with reporting_write_errors(self.path):
            try:
                self._write(line)
            except OSError:
                if stamp(self.path):
                    raise
                self._start_again()
                self._write(line)
        self._has_unsynced = True
        if checkpoint and not record.failure and stamp(checkpoint):
            self._spent_checkpoints.append(checkpoint)

    def _write(self, line: bytes) -> None:
        self._stream.write(line)
        self._stream.flush()

    def _start_again(self) -> None:
        """Write the journal anew, after another run on this output has finished and removed it.

        On NFS the old one may be out of reach. That run's result then holds what was in it.
        """
        removed = self._stream
        self._stream = self._create()
        with unless_vanished(), removed:
            removed.seek(0)
            shutil.copyfileobj(removed, self._stream)

    def sync(self, now: bool = False) -> None:
        """Force the records on to the disk, if that is due or `now` is set."""
        is_due = now or time.monotonic() - self._last_sync > _SYNC_SECONDS
        if not (self._has_unsynced and is_due):
            return
        with reporting_write_errors(self.path):
            if not stamp(self.path):
                self._start_again()
            self._stream.flush()
            os.fsync(self._stream.fileno())
            while self._spent_checkpoints:
                with unless_vanished():
                    self._spent_checkpoints.pop().unlink()
        self._last_sync = time.monotonic()
        self._has_unsynced = False

    def close(self) -> None:
        """Sync the journal and close it. An empty one is removed."""
        try:
            self.sync(now=True)
        finally:
            with suppress(OSError):
                self._stream.close()
                if not self.path.stat().st_size:
                    self.path.unlink()
