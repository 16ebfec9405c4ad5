"""The process that does the work. It keeps its libraries loaded, and a cancel ends it."""

import contextlib
import gc
import multiprocessing
import signal
import sys
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import TypeVar, cast

from reporter.app import tasks
from reporter.domain.notices import InputError, NoPrinterError
from reporter.run import jobs
from reporter.run.cores import collect_garbage_rarely

T = TypeVar("T")
Tell = Callable[[str], None]
_SECONDS_TO_TIDY, _SECONDS_TO_BE_IDLE = 0.5, 0.3
_ENDED = (
    "The run ended without a result, perhaps for want of memory. Close other programs, and try "
    "again."
)


class StoppedError(Exception):
    """A task gave no result. The text is for the user."""


@dataclass(frozen=True)
class _Progress:
    text: str


def _serve(connection: Connection, scratch: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server, which ends us
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that a printing browser is ended too
    tempfile.tempdir = str(scratch)
    collect_garbage_rarely()
    tasks.load_libraries()
    gc.freeze()
    with contextlib.suppress(EOFError, OSError):  # the server has gone
        while True:
            task = connection.recv()
            try:
                result = task(lambda text: connection.send(_Progress(text)))
            except (InputError, NoPrinterError) as error:
                result = StoppedError(str(error))
            except Exception as error:
                result = StoppedError(str(jobs.our_fault("This input", error)))
            connection.send(result)
            if not connection.poll(_SECONDS_TO_BE_IDLE):
                gc.collect()  # while nobody waits


class Worker:
    """It does one task at a time. Spawned, as Windows must, on every system."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._turn = threading.Lock()
        self._closed = False
        self._process, self._connection = self._started()

    def _started(self) -> tuple[BaseProcess, Connection]:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, self._scratch), daemon=True)
        process.start()
        theirs.close()
        return process, ours

    def do(self, task: Callable[[Tell], T], tell: Tell, cancelled: threading.Event) -> T:
        """Raises StoppedError if it fails or is cancelled."""
        while not self._turn.acquire(timeout=0.1):
            if cancelled.is_set():
                raise StoppedError("The run was cancelled.")
        try:
            if not self._process.is_alive():
                self._replace()
            result = self._awaited(task, tell, cancelled)
        finally:
            self._turn.release()
        if isinstance(result, StoppedError):
            raise result
        return cast(T, result)

    def _awaited(self, task: Callable[[Tell], T], tell: Tell, cancelled: threading.Event) -> object:
        with contextlib.suppress(EOFError, OSError):
            self._connection.send(task)
            while not cancelled.is_set():
                if self._connection.poll(0.05):
                    received = self._connection.recv()
                    if not isinstance(received, _Progress):
                        return received
                    tell(received.text)
        self._replace()
        return StoppedError("The run was cancelled." if cancelled.is_set() else _ENDED)

    def _replace(self) -> None:
        self._end()
        if not self._closed:
            self._process, self._connection = self._started()

    def _end(self) -> None:
        self._process.terminate()
        self._process.join(_SECONDS_TO_TIDY)
        self._process.kill()
        self._process.join()

    def close(self) -> None:
        self._closed = True
        self._end()
