"""Printing with an installed Edge, Chrome or Chromium, where WeasyPrint cannot load."""

import os
import platform
import shutil
import subprocess
import tempfile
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


def find() -> Path:
    roots = filter(None, map(os.environ.get, ("PROGRAMFILES(X86)", "PROGRAMFILES", "LOCALAPPDATA")))
    candidates = [
        *(Path(found) for command in _COMMANDS if (found := shutil.which(command))),
        *(Path(root, program) for root in roots for program in _ON_WINDOWS),
        *(Path(f"/Applications/{name}.app/Contents/MacOS/{name}") for name in _ON_MACOS),
    ]
    program = next((path for path in candidates if path.is_file()), None)
    if program is None:
        raise NoPrinterError(
            message(
                "A PDF needs Pango, or Edge, Chrome or Chromium, and none was found. "
                "To install one: {line}",
                line=install_line(),
            )
        )
    return program


def print_page(program: Path, html: str, target: Path) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / "report.html").write_text(html, encoding="utf-8")
        # Chromium will not start as root with its sandbox on.
        as_root = hasattr(os, "geteuid") and os.geteuid() == 0
        command = [
            str(program),
            "--headless",
            "--disable-gpu",
            *_OFFLINE,
            *(["--no-sandbox"] if as_root else []),
            f"--user-data-dir={folder / 'profile'}",
            "--no-pdf-header-footer",
            "--generate-pdf-document-outline",
            f"--print-to-pdf={folder / 'report.pdf'}",
            (folder / "report.html").as_uri(),
        ]
        try:
            subprocess.run(command, capture_output=True, timeout=180, check=True)
            shutil.move(folder / "report.pdf", target)
        except (OSError, subprocess.SubprocessError) as error:
            raise NoPrinterError(
                message(
                    "WeasyPrint could not load, and {name} could not print. To mend that: {line}",
                    name=program.stem,
                    line=install_line(),
                )
            ) from error
