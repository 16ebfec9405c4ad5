"""Starting and stopping the page's server."""

import contextlib
import gc
import logging
import secrets
import signal
import tempfile
import threading
import webbrowser
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import waitress

from reporter.app import guards, uploads
from reporter.app.private import private_folder
from reporter.app.views import Site
from reporter.app.worker import Worker
from reporter.domain.notices import refusal

_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@dataclass(frozen=True)
class Running:
    address: str
    folder: Path
    asked_to_stop: threading.Event


@contextlib.contextmanager
def running(port: int = 0) -> Iterator[Running]:
    """The server, on a thread. Port 0 is any that is free."""
    token, asked_to_stop = secrets.token_urlsafe(24), threading.Event()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with private_folder() as folder, contextlib.closing(Worker(folder)) as worker:
        site = Site(folder, worker, asked_to_stop.set)
        try:
            server = waitress.create_server(
                guards.guarded(site.application(), token),
                host=guards.LOOPBACK,
                port=port,
                threads=12,
                max_request_body_size=uploads.MOST_BYTES,
                ident="",
            )
        except OSError:
            wording = (
                "Port {port} is in use or is not allowed. Choose another, or leave --port out."
            )
            raise refusal(wording, port=port) from None
        threading.Thread(target=server.run, daemon=True).start()
        try:
            address = f"http://{server.effective_host}:{server.effective_port}/{token}/"
            yield Running(address, folder, asked_to_stop)
        finally:
            server.trigger.pull_trigger(server.close)  # on the server's own thread


def serve(port: int, open_browser: bool, tell: Callable[[str], None]) -> None:
    """Until Ctrl+C, the page's Quit, or the closing of the terminal."""
    gc.set_threshold(700, 10, 10)  # a server lives long, and must let go of what it has read
    with running(port) as page:
        tempfile.tempdir = str(page.folder)  # where a long upload waits while it arrives
        for name in _ENDING_SIGNALS:
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), lambda *_: page.asked_to_stop.set())
        tell(f"The page is at {page.address}")
        tell("Only this computer can open it. To stop, choose Quit on the page, or press Ctrl+C.")
        if open_browser:  # on a thread, since a browser may not hand back control
            threading.Thread(target=webbrowser.open, args=(page.address,), daemon=True).start()
        while not page.asked_to_stop.wait(0.5):  # on Windows an endless wait hears no Ctrl+C
            pass
    tell("Stopped. The copies of your files are removed.")
