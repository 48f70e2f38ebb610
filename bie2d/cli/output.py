"""What the commands write: messages, CSV, grids and pictures."""

import contextlib
import json
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..support.files import replacing, require_writable
from ..support.inputs import Array

_PICTURES = ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff", "webp")
_OTHERS = "vtu", "vtk", "vti", "csv", "tsv", "txt", "json", "xlsx", "mat", "h5", "xdmf", "npy"
_DOTS_PER_INCH = 160
_ROWS_AT_ONCE = 10_000


def printable(text: str) -> str:
    """Return text from a file or its name, without characters that would steer a terminal."""
    return "".join(c if c.isprintable() else "?" for c in text)


def say(line: str) -> None:
    """Write a line to standard error, if anything is listening."""
    with contextlib.suppress(OSError):
        print(printable(line), file=sys.stderr, flush=True)


def require_outputs(
    picture: str | None, files: Sequence[str | None], inputs: Sequence[str | None]
) -> None:
    """Refuse outputs that cannot be written, or would replace an input or each other."""
    if picture is not None and _picture_format(picture) not in _PICTURES:
        raise ValueError(f"cannot draw to {picture}; end its name in .{', .'.join(_PICTURES)}")
    taken = {os.path.realpath(path) for path in inputs if path and os.path.isfile(path)}
    for path in [picture, *files]:
        if path is not None:
            require_writable(path)
            if os.path.realpath(path) in taken - {os.devnull}:
                raise ValueError(f"{path} is already an input or an output; choose another name")
            taken.add(os.path.realpath(path))


def _picture_format(path: str) -> str:
    return Path(path).suffix[1:].lower() or "png"


def new_figure(size: tuple[float, float], layout: Any = "compressed") -> Any:
    """Return a figure that needs no display."""
    from matplotlib.figure import Figure

    return Figure(figsize=size, layout=layout)


def write_picture(figure: Any, path: str) -> None:
    """Save a figure in the format of its name."""
    with replacing(path) as file:
        figure.savefig(file, format=_picture_format(path), dpi=_DOTS_PER_INCH, bbox_inches="tight")
    say(f"wrote {path}")


def write_grid(z: Array, fields: dict[str, Any], path: str) -> None:
    """Save fields on pixels: `x` and `y` are the axes, and the rows of a field go upwards."""
    with replacing(path) as file:
        np.savez(file, x=z[0].real, y=z[:, 0].imag, **fields)
    say(f"wrote {path}")


def write_json(summary: dict[str, Any]) -> None:
    """Write to standard output. Complex numbers are pairs; what is not finite is text."""

    def plain(value: Any) -> Any:
        value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        if isinstance(value, dict):
            return {key: plain(own) for key, own in value.items()}
        if isinstance(value, complex):
            value = [value.real, value.imag]
        if isinstance(value, list | tuple):
            return list(map(plain, value))
        return str(value) if isinstance(value, float) and not np.isfinite(value) else value

    print(json.dumps(plain(summary), indent=1))


def worded(entries: dict[str, Any]) -> str:
    """Return named numbers and pairs as text."""

    def number(value: Any) -> str:
        return "({:.12g}, {:.12g})".format(*value) if np.ndim(value) else f"{value:.12g}"

    return ", ".join(f"{name.replace('_', ' ')} {number(own)}" for name, own in entries.items())


def require_archive(path: str | None) -> None:
    """Refuse a name that promises another format than NumPy's."""
    if path is not None and Path(path).suffix[1:].lower() in (*_PICTURES, *_OTHERS):
        raise ValueError(f"{path} would be a NumPy archive; end its name in .npz, or use --export")


def write_csv(z: Array, fields: dict[str, Array]) -> None:
    """Write points and fields to standard output, with digits enough to read them back exactly."""
    imaginary = {f"{name}_imag": v.imag for name, v in fields.items() if np.iscomplexobj(v)}
    fields = {name: values.real for name, values in fields.items()} | imaginary
    table = np.column_stack([z.real, z.imag, *fields.values()])
    print(",".join(["x", "y", *fields]))
    for start in range(0, len(table), _ROWS_AT_ONCE):
        rows = table[start : start + _ROWS_AT_ONCE].tolist()
        sys.stdout.write("".join(",".join(map(repr, row)) + "\n" for row in rows))
