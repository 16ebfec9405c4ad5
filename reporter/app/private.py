"""The private folder that holds the uploads while the page is open."""

import contextlib
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO

PREFIX, _LOCK = "reporter-app-", "in-use"
_SECONDS_TO_LOCK = 10  # a folder this new may belong to a program that is just starting


@contextlib.contextmanager
def private_folder() -> Iterator[Path]:
    """Only its owner can enter it. It goes at the end, and so does any left by a crash."""
    for old in Path(tempfile.gettempdir()).glob(f"{PREFIX}*"):
        with contextlib.suppress(OSError):
            if _is_stale(old):
                shutil.rmtree(old, ignore_errors=True)
    folder = Path(tempfile.mkdtemp(prefix=PREFIX))
    try:
        with (folder / _LOCK).open("w") as lock:
            _hold(lock)
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _hold(lock: IO[str]) -> None:
    """Raises OSError if a running program holds it. On Windows it is enough that it is open."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _is_stale(folder: Path) -> bool:
    """Raises OSError for one that is in use."""
    status, lock = folder.lstat(), folder / _LOCK
    if folder.is_symlink() or (sys.platform != "win32" and status.st_uid != os.getuid()):
        return False
    if not lock.exists():
        return time.time() - status.st_mtime > _SECONDS_TO_LOCK
    with lock.open() as file:
        _hold(file)
    lock.unlink()  # which Windows refuses while it is open
    return True
