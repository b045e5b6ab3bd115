"""Writing a file so that it appears whole or not at all, on local and network file systems.

The bytes go to a hidden temporary file beside the target, which is then renamed.
"""

import errno
import fcntl
import glob
import os
import secrets
import stat
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from .errors import InputError, RunError

Data = bytes | memoryview
_MAX_NAME_BYTES = 200  # leaves room for the longer names of the files that go beside it
_STALE_LOCK_SECONDS = 10
_STALE_TEMPORARY_SECONDS = 600


class Stamp(NamedTuple):
    """What changes whenever a file is replaced or appended to."""

    inode: int
    modified: int
    size: int


def has_vanished(error: OSError) -> bool:
    """Return whether an error says that a file is gone. NFS may call it a stale handle."""
    return error.errno in (errno.ENOENT, errno.ESTALE, errno.ENOTDIR)


@contextmanager
def unless_vanished() -> Iterator[None]:
    """Leave a `with` block quietly if another process has removed what it works on."""
    try:
        yield
    except OSError as error:
        if not has_vanished(error):
            raise


def stamp(path: Path) -> Stamp | None:
    """Return a file's stamp, or None if there is no such file."""
    with unless_vanished():
        status = path.stat()
        return Stamp(status.st_ino, status.st_mtime_ns, status.st_size)
    return None


def behind_link(path: Path) -> Path:
    """Return the file that a symbolic link stands for. Any other path is returned as it is."""
    return Path(os.path.realpath(path)) if os.path.islink(path) else path


def check_writable(path: Path) -> None:
    """Refuse an output that cannot be written, before any work is done for it."""
    path = behind_link(path)
    if len(os.fsencode(path.name)) > _MAX_NAME_BYTES:
        raise InputError(f"{path}: the name is longer than {_MAX_NAME_BYTES} bytes. Shorten it.")
    if os.path.lexists(path) and not path.is_file():
        raise InputError(f"{path}: this is not a regular file. Give the name of a file to write.")
    try:
        tempfile.TemporaryFile(dir=path.parent).close()
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path}: cannot write in '{path.parent}' ({getattr(error, 'strerror', error)}). "
            "Create the folder, or choose another output."
        ) from None


@contextmanager
def reporting_write_errors(path: Path) -> Iterator[None]:
    """Turn the system's errors in a `with` block into a message about writing this path."""
    try:
        yield
    except OSError as error:
        raise RunError(
            f"{path}: cannot write ({error.strerror}). "
            "Finished work that was saved is kept: mend that, then give the same command again."
        ) from None


def sync_folder(folder: Path) -> None:
    """Make the new names in a folder survive a power cut, where the file system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _copy_permissions(path: Path, descriptor: int) -> None:
    """Give an open file the mode, and if we may the owners, of the file that it will replace."""
    with suppress(OSError):
        old = path.stat()
        for owner in (old.st_uid, -1):
            with suppress(OSError):
                os.fchown(descriptor, owner, old.st_gid)
        os.fchmod(descriptor, stat.S_IMODE(old.st_mode))


@contextmanager
def _temporary_copy(path: Path, data: Data) -> Iterator[Path]:
    """Yield a hidden file that holds `data` durably, and remove it unless it has been renamed.

    It is locked meanwhile, which tells `remove_leftovers` that its writer is alive.
    """
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(6)}.tmp")
    try:
        with temporary.open("xb") as stream:
            with suppress(OSError):
                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            _copy_permissions(path, stream.fileno())
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
            yield temporary
    finally:
        temporary.unlink(missing_ok=True)


def _lock_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.lock")


@contextmanager
def _briefly_locked(path: Path) -> Iterator[None]:
    """Keep other writers out for a check and a rename.

    The lock is a folder, since making one is atomic even on file systems that have no flock.
    """
    lock = _lock_of(path)
    holder = None
    held_since = time.monotonic()
    while True:
        with suppress(FileExistsError):
            lock.mkdir()
            break
        if stamp(lock) != holder:
            holder = stamp(lock)
            held_since = time.monotonic()
        elif time.monotonic() - held_since > _STALE_LOCK_SECONDS:  # its holder was killed
            with unless_vanished():
                lock.rmdir()
        time.sleep(0.02)
    try:
        yield
    finally:
        with unless_vanished():
            lock.rmdir()


def _is_abandoned(temporary: Path) -> bool:
    """Return whether a temporary file's writer is dead. Without locks, only its age can tell."""
    try:
        with temporary.open("rb") as stream:
            fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        return time.time() - temporary.stat().st_mtime > _STALE_TEMPORARY_SECONDS
    return True


def remove_leftovers(path: Path) -> None:
    """Remove what killed writers of this path have left, and leave what live ones own."""
    path = behind_link(path)
    someone_is_writing = False
    with suppress(OSError):
        for temporary in path.parent.glob(f".{glob.escape(path.name)}.{'[0-9a-f]' * 12}.tmp"):
            with suppress(OSError):
                if _is_abandoned(temporary):
                    temporary.unlink()
                else:
                    someone_is_writing = True
        if not someone_is_writing:
            _lock_of(path).rmdir()


def _move_into_place(temporary: Path, path: Path) -> bool:
    """Rename a temporary file, and return whether it was still there.

    Where locks do not reach across machines, a run on another one may take it for a leftover.
    """
    with unless_vanished():
        temporary.replace(path)
        return True
    return False


def write_whole(path: Path, data: Data) -> None:
    """Write a file, keeping its permissions and any symbolic link to it."""
    path = behind_link(path)
    remove_leftovers(path)
    written = False
    while not written:
        with reporting_write_errors(path), _temporary_copy(path, data) as temporary:
            written = _move_into_place(temporary, path)
    sync_folder(path.parent)


def replace_if_unchanged(path: Path, data: Data, before: Stamp | None) -> bool:
    """Do what `write_whole` does if the file's stamp is still `before`. Return whether it was."""
    path = behind_link(path)
    remove_leftovers(path)
    written = False
    while not written:
        with reporting_write_errors(path), _temporary_copy(path, data) as temporary:
            with _briefly_locked(path):
                if stamp(path) != before:
                    return False
                written = _move_into_place(temporary, path)
    sync_folder(path.parent)
    return True
