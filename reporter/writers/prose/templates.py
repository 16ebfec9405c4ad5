"""Finding the templates, the user's before ours, and saying where one of theirs is at fault."""

import codecs
import re
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path

import jinja2
from jinja2.loaders import split_template_path
from jinja2.sandbox import SandboxedEnvironment

from reporter.domain.notices import InputError, refusal
from reporter.domain.resources import resource_folder
from reporter.domain.version import PRODUCT, VERSION
from reporter.domain.words import listed


def text_of(path: Path) -> str:
    """A user's file, in whichever encoding Notepad saved it."""
    held = path.read_bytes()
    if held.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return held.decode("utf-16", errors="replace")
    try:
        return held.decode("utf-8-sig")
    except UnicodeDecodeError:
        return held.decode("cp1252", errors="replace")


def _our_macros(name: str) -> str:
    """To stand before a user's template, which then needs only the macros that it changes. It is
    one line, so that their lines keep their numbers."""
    ours = resource_folder("templates").joinpath(*split_template_path(name))
    macros = re.findall(r"{% macro (\w+)", text_of(ours)) if ours.is_file() else []
    if not macros:
        return ""
    kept = "".join(f"{{% set {macro} = default_macros.{macro} %}}" for macro in macros)
    return f'{{% import "default/{name}" as default_macros %}}{kept}'


def _own_template(folder: Path, name: str) -> tuple[str, str, Callable[[], bool]] | None:
    path = folder.joinpath(*split_template_path(name))
    if not path.is_file():
        return None
    source = text_of(path)
    return _our_macros(name) + source, str(path), lambda: path.is_file() and text_of(path) == source


@lru_cache(maxsize=8)
def environment(folder: Path | None) -> jinja2.Environment:
    """A user's templates come first, and can reach ours as "default/<name>"."""
    ours = jinja2.FileSystemLoader(resource_folder("templates"))
    loaders = [
        *([jinja2.FunctionLoader(partial(_own_template, folder))] if folder else []),
        ours,
        jinja2.PrefixLoader({"default": ours}),
    ]
    made = SandboxedEnvironment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        optimized=False,  # it costs more than it saves in one rendering
        lstrip_blocks=True,
    )
    made.filters["listed"] = listed
    made.globals.update(product=PRODUCT, version=VERSION)
    return made


@contextmanager
def blaming_templates(folder: Path | None) -> Iterator[None]:
    """A fault in one of the user's templates is theirs to mend, so say where it is."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        theirs = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if folder and _is_template_in(folder, Path(frame.filename))
        ]
        if not theirs:
            raise
        raise refusal(
            "{name}, line {line}: {what}. Mend the template, or remove it.",
            name=theirs[-1].filename,
            line=theirs[-1].lineno,
            what=str(getattr(error, "message", None) or error).rstrip("."),
        ) from error


def _is_template_in(folder: Path, path: Path) -> bool:
    inside = path.resolve().is_relative_to(folder.resolve())
    return inside and path.suffix != ".py" and path.is_file()
