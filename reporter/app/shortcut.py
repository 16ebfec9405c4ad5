"""A launcher to double-click, which starts the page with this very Python."""

import platform
import re
import shlex
import sys
from pathlib import Path

from reporter.run.outputs import put_in_place

NAME = "Life table reporter"


def launcher(system: str, python: str, arguments: list[str]) -> tuple[str, str]:
    """The file's name and its text."""
    command = ["-P", "-m", "reporter", "app", *arguments]  # -P: a folder called reporter is not us
    if system == "Windows":
        lines = (
            "@echo off",
            "chcp 65001 >nul",  # or a path with an accent is read in the wrong code page
            f'"{python.replace("%", "%%")}" {" ".join(command)}',
            "if errorlevel 1 pause",
        )
        return f"{NAME}.cmd", "".join(f"{line}\r\n" for line in lines)
    if system == "Darwin":
        return f"{NAME}.command", f"#!/bin/sh\nexec {shlex.join([python, *command])}\n"
    # A desktop entry is unescaped twice: as a string, then as a quoted argument.
    quoted = re.sub(r'["`$\\]', r"\\\g<0>", python).replace("\\", "\\\\").replace("%", "%%")
    entry = (
        "[Desktop Entry]",
        "Type=Application",
        f"Name={NAME}",
        f'Exec="{quoted}" {" ".join(command)}',
        "Icon=x-office-spreadsheet",
        "Terminal=true",
    )
    return f"{NAME}.desktop", "".join(f"{line}\n" for line in entry)


def write_shortcut(arguments: list[str]) -> Path:
    """On the desktop if there is one, or else in the current folder."""
    desktops = (Path.home() / "OneDrive" / "Desktop", Path.home() / "Desktop")
    folder = next((desktop for desktop in desktops if desktop.is_dir()), Path.cwd())
    name, text = launcher(platform.system(), sys.executable, arguments)

    def write(path: Path) -> None:
        path.write_bytes(text.encode())
        path.chmod(0o755)

    put_in_place(folder / name, write)
    return folder / name
