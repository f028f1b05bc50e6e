"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
import tempfile
import uuid
from contextlib import suppress
from pathlib import Path

from fraclib.base.errors import ComputationError, InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """The contents of a file of at most ``limit`` bytes."""
    try:
        with path.open("rb") as stream:
            raw = stream.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}") from None
    if len(raw) > limit:
        raise InputError(f"the file is larger than the limit of {limit:,} bytes")
    return raw


def decode(raw: bytes) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends.

    A file does not say which code page it uses. Another single-byte page is read as 1252, which
    keeps numbers and ASCII names intact and shows other letters wrongly but consistently.
    """
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and b"\0" in raw[:200]:
        encoding = "utf-16-be" if raw[:200:2].count(0) > raw[1:200:2].count(0) else "utf-16-le"
    for candidate in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            text = raw.decode(candidate)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("this is not text in a known encoding; save the file as UTF-8")


def write_whole(path: Path, content: str | bytes) -> None:
    """Write ``path`` so that an interruption leaves either the old file or the new one."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content.encode() if isinstance(content, str) else content)
            os.replace(partial, path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def check_writable(folder: Path) -> None:
    """Refuse, before any long work, a folder that takes no file."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as stream:
            stream.write(b"\n")
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}") from None


def write_or_rescue(path: Path, content: str | bytes) -> None:
    """Write the result of long work. If ``path`` is locked or its disk full, the error says where it went."""
    try:
        write_whole(path, content)
    except InputError as error:
        raise ComputationError(f"{error}; {rescue(path, content)}") from None


def rescue(path: Path, content: str | bytes) -> str:
    """Write under a new name, beside ``path`` or else in the temporary folder, and say where."""
    name = f"{path.stem[:150]}.{uuid.uuid4().hex[:8]}{path.suffix}"
    for folder in (lambda: path.parent, tempfile.gettempdir):
        with suppress(InputError, OSError):
            write_whole(spare := Path(folder(), name), content)
            return f"it is in {spare} instead"
    return "nor is there room for it in the temporary folder"
