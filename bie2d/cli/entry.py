"""Run a command, and turn its failures and warnings into plain messages."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence

from numba.core import event

from . import commands, magnets, stress, waves
from .arguments import parse_arguments
from .output import say

_OWNERS = {
    "stress": stress,
    "scatter": waves,
    "modes": waves,
    "magnetics": magnets,
    "lines": magnets,
}
_BAD_INPUT = 2
_SIGNALLED = 128  # plus the signal's number, as shells report it


class _CompileNotice(event.Listener):
    """Explains the first wait, once."""

    def __init__(self) -> None:
        self._unsaid = threading.Lock()

    def on_start(self, _: object) -> None:
        if self._unsaid.acquire(blocking=False):
            say("bie2d: compiling the numerical kernels; later runs load them from a cache")

    def on_end(self, _: object) -> None:
        return None


def _show_warning(
    message: Warning | str, category: type[Warning], *_: object, **__: object
) -> None:
    text = str(message).replace("derivatives=True", "derivatives=True (--derivatives)")
    say(f"bie2d: {'notice' if category.__name__ == 'GeometryNotice' else 'warning'}: {text}")


def _terminate(number: int, _: object) -> None:
    raise SystemExit(_SIGNALLED + number)  # unwinds, so that partial files are removed


def main(argv: Sequence[str] | None = None) -> int:
    """Run `bie2d` with these arguments, and return its exit status."""
    if argv is None:
        signal.signal(signal.SIGTERM, _terminate)
    try:
        try:
            options = parse_arguments(sys.argv[1:] if argv is None else argv)
            with (
                warnings.catch_warnings(),
                event.install_listener("numba:compile", _CompileNotice()),
            ):
                warnings.showwarning = _show_warning
                warnings.simplefilter("default", UserWarning)
                name = options.command.replace("-", "_")
                getattr(_OWNERS.get(name, commands), name)(options)
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the flush at exit
    except KeyboardInterrupt:
        say("bie2d: interrupted")
        return _SIGNALLED + signal.SIGINT
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        say(f"bie2d: error: {_described(error)}")
        return _BAD_INPUT
    return 0


def _described(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "out of memory; loosen --tol, allow more --smoothing, or lower --resolution"
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return str(error)
