"""Read a file of limited size in any common encoding, and replace one atomically."""

import codecs
import io
import os
import re
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .errors import GeometryError
from .limits import MAX_FILE_BYTES

PathLike = str | os.PathLike[str]

_MOST_LINKS = 40
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


# In Shift JIS a character may end in the byte of a backslash, which JSON would take as an escape.
_HIDDEN_BACKSLASH = re.compile(rb'[\x81-\x9f\xe0-\xfc]\\[^"\\/bfnrtu]|[\x81-\x9f].[\x81-\x9f]\\')


def read_bytes(path: PathLike) -> bytes:
    """Return a file's contents, unless they are beyond the limit."""
    with open(os.fspath(path), "rb") as file:
        data = file.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise GeometryError(
            f"the file is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB; thin it out"
        )
    return data


def decode(data: bytes) -> str:
    """Return the text, with \\n for every line end.

    A legacy code page cannot be told from another, and need not be: numbers are ASCII in all.
    """
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if encoding is None and max(even, odd) > len(data[:2000]) / 4 > 4 * min(even, odd):
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        legacy = "cp932" if _HIDDEN_BACKSLASH.search(data) else "cp1252"
        text = data.removeprefix(codecs.BOM_UTF8).decode(encoding or legacy, errors="replace")
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise GeometryError("this is not a text file; export it as CSV, WKT, GeoJSON, SVG or DXF")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def require_writable(path: PathLike) -> None:
    """Refuse an output path that cannot be written, before the work is done."""
    target = Path(path)
    if target.is_dir():
        raise IsADirectoryError(f"cannot write {target}: it is a folder; name a file")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {target}: there is no folder {target.parent}")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(f"cannot write {target}: permission denied")
    folder = target.resolve().parent
    if not (is_stream(path) or os.access(folder, os.W_OK | os.X_OK)):
        raise PermissionError(
            f"cannot write {target}: permission denied in the folder {folder}, where the new file "
            "is made before it takes that name"
        )


def is_stream(path: PathLike) -> bool:
    """Return whether a path is a pipe, a device, or a name for a file that is already open."""
    return _descriptor(path) is not None or (os.path.exists(path) and not os.path.isfile(path))


def _descriptor(path: PathLike) -> int | None:
    name = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        folder, last = os.path.realpath(os.path.dirname(name)), os.path.basename(name)
        if last.isdigit() and re.fullmatch(rf"/dev/fd|/proc/{os.getpid()}(/task/\d+)?/fd", folder):
            return int(last)
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a new file that takes the place of `path` only once it is complete."""
    require_writable(path)
    if is_stream(path):
        whole, descriptor = io.BytesIO(), _descriptor(path)  # writers seek, and streams cannot
        yield whole
        sys.stdout.flush()
        with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
            stream.write(whole.getbuffer())
        return
    target = Path(path).resolve()
    partial = target.with_name(f".bie2d-{uuid.uuid4().hex}.part")
    try:
        with open(partial, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        os.replace(partial, target)
    finally:
        partial.unlink(missing_ok=True)
