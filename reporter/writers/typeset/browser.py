"""Printing with an installed Edge, Chrome or Chromium, where WeasyPrint cannot load."""

import contextlib
import os
import platform
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from reporter.domain.notices import NoPrinterError, message

_COMMANDS = ("msedge", "microsoft-edge", "google-chrome", "chrome", "chromium", "chromium-browser")
_ON_WINDOWS = (
    "Microsoft/Edge/Application/msedge.exe",
    "Google/Chrome/Application/chrome.exe",
    "Chromium/Application/chrome.exe",
)
_ON_MACOS = ("Microsoft Edge", "Google Chrome", "Chromium")
_OFFLINE = (
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-extensions",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
)
_UNATTENDED = (
    # On Windows, Edge and an elevated Chrome would start themselves anew, out of our reach.
    "--edge-skip-compat-layer-relaunch",
    "--do-not-de-elevate",
    # Or a new profile waits for the password of the keychain.
    "--use-mock-keychain",
    "--password-store=basic",
)
_MOST_SECONDS, _SECONDS_AFTER_EXIT, _SECONDS_BETWEEN_LOOKS = 180.0, 45.0, 0.05
_LINUX_PACKAGES = {
    "apt-get": "sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0",
    "dnf": "sudo dnf install pango",
    "pacman": "sudo pacman -S pango",
    "zypper": "sudo zypper install pango",
    "apk": "sudo apk add pango",
}


def install_line() -> str:
    if platform.system() == "Windows":
        return "winget install Microsoft.Edge"
    if platform.system() == "Darwin":
        return "brew install pango"
    return next(
        (line for tool, line in _LINUX_PACKAGES.items() if shutil.which(tool)),
        _LINUX_PACKAGES["apt-get"],
    )


def installed() -> list[Path]:
    roots = filter(None, map(os.environ.get, ("PROGRAMFILES(X86)", "PROGRAMFILES", "LOCALAPPDATA")))
    folders = (Path("/Applications"), Path.home() / "Applications")
    candidates = [
        *(Path(found) for command in _COMMANDS if (found := shutil.which(command))),
        *(Path(root, program) for root in roots for program in _ON_WINDOWS),
        *(at / f"{name}.app/Contents/MacOS/{name}" for at in folders for name in _ON_MACOS),
    ]
    # By its own path, since a browser that is a link to a launcher is told by its name.
    return list({path.resolve(): path for path in candidates if path.is_file()}.values())


def print_html(html: str, target: Path) -> str:
    """Try each browser in turn. Returns the name of the one that printed."""
    programs = installed()
    for program in programs:
        if _prints(program, html, target):
            return program.stem
    if programs:
        wording = "WeasyPrint could not load, and {names} could not print. To mend that: {line}"
    else:
        wording = (
            "A PDF needs Pango, or Edge, Chrome or Chromium, and none was found. To install one: "
            "{line}"
        )
    names = [program.stem for program in programs]
    raise NoPrinterError(message(wording, names=names, line=install_line()))


def _prints(program: Path, html: str, target: Path) -> bool:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        page, pdf = Path(name, "report.html"), Path(name, "report.pdf")
        page.write_text(html, encoding="utf-8")
        try:
            process = subprocess.Popen(
                _command(program, page, pdf),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
        except OSError:
            return False
        try:
            printed = _awaited(process, pdf)
        finally:
            _end(process)
    if printed:
        target.write_bytes(printed)
    return bool(printed)


def _command(program: Path, page: Path, pdf: Path) -> list[str]:
    # Chromium will not start as root with its sandbox on.
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    return [
        str(program),
        "--headless",
        "--disable-gpu",
        *_OFFLINE,
        *_UNATTENDED,
        *(["--no-sandbox"] if as_root else []),
        f"--user-data-dir={page.with_name('profile')}",
        "--no-pdf-header-footer",
        "--generate-pdf-document-outline",
        "--export-tagged-pdf",
        f"--print-to-pdf={pdf}",
        page.as_uri(),
    ]


def _awaited(process: subprocess.Popen[bytes], pdf: Path) -> bytes:
    """The whole PDF, or nothing. A browser may exit while a child prints, or never exit."""
    deadline = time.monotonic() + _MOST_SECONDS
    while True:
        status = process.poll()
        with contextlib.suppress(OSError):  # not there yet, or on Windows still open
            printed = pdf.read_bytes()
            if printed.startswith(b"%PDF") and printed.rstrip().endswith(b"%%EOF"):
                return printed
        if status == 0:
            deadline = min(deadline, time.monotonic() + _SECONDS_AFTER_EXIT)
        if status or time.monotonic() > deadline:
            return b""
        time.sleep(_SECONDS_BETWEEN_LOOKS)


def _end(process: subprocess.Popen[bytes]) -> None:
    """The browser that we started and its children, and no other."""
    with contextlib.suppress(OSError):
        if sys.platform != "win32":
            os.killpg(process.pid, signal.SIGKILL)
        elif process.poll() is None:
            tree = ["taskkill", "/PID", str(process.pid), "/T", "/F"]
            subprocess.run(tree, capture_output=True, check=False)
    process.kill()
    process.wait()
