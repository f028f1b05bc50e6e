"""Writing the book's sources to a folder, and building them there."""

import hashlib
import json
import subprocess
import sys
from pathlib import Path

from fraclib.base import files
from fraclib.base.errors import ComputationError, optional
from fraclib.base.sources import ROOT

_MANIFEST = ".fraclib-book.json"
_SOURCES = ("_config.yml", "_toc.yml", "book/**/*", "notebooks/**/*")


def write_sources(folder: Path) -> list[str]:
    """Copy the sources, and return the names of the files that were left because the user changed them.

    A manifest holds the hash of each file as it was written. That tells an older version, which is
    brought up to date, from the user's own work, which is never touched.
    """
    try:
        written = dict(json.loads((folder / _MANIFEST).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        written = {}
    kept = []
    for source in sorted(path for pattern in _SOURCES for path in ROOT.glob(pattern) if path.is_file()):
        relative = source.relative_to(ROOT)
        if any(part.startswith((".", "__")) for part in relative.parts):
            continue
        name, target, content = relative.as_posix(), folder / relative, source.read_bytes()
        present = _hash(target.read_bytes()) if target.is_file() else None
        if present not in (None, _hash(content), written.get(name)):
            kept.append(name)
            continue
        if present != _hash(content):
            files.write_whole(target, content)
        written[name] = _hash(content)
    files.write_whole(folder / _MANIFEST, json.dumps({"format": 1, "files": written}, indent=1))
    return kept


def build(folder: Path) -> Path:
    """Execute and build the book in ``folder``, with warnings fatal. The result is its front page."""
    optional("jupyter_book", "book")
    command = [
        "-c",
        "from jupyter_book.cli.main import main; main()",
        "build",
        str(folder),
        "--all",
        "-W",
        "--keep-going",
    ]
    if subprocess.run([sys.executable, *command], stdout=2, check=False).returncode:
        raise ComputationError("the book did not build; the messages above say why")
    return folder / "_build" / "html" / "index.html"


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
