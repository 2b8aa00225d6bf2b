"""Results to standard output; messages and progress to standard error."""

import codecs
import errno
import io
import os
import re
import sys
import time
import unicodedata
from contextlib import suppress
from typing import TextIO

_BAR_WIDTH = 30
_REDRAW_SECONDS = 0.1
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # a sample's name must not drive a terminal
_SPELLINGS = {
    "λ": "lambda", "β": "beta", "γ": "gamma", "δ": "delta", "Δ": "Delta", "ε": "epsilon",
    "α": "alpha", "σ": "sigma", "ρ": "rho", "φ": "phi", "µ": "u", "–": "-", "−": "-", "⁻": "-",
    "×": "x", "±": "+/-", "°": " deg", "‖": "|", "≤": "<=", "≥": ">=", "≈": "~", "·": "-",
}  # fmt: skip
_POWER = re.compile("(?<=×10)(?=[⁻⁰¹²³⁴-⁹])")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """For consoles that lack Greek letters and signs."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letter = error.object[error.start]
    plain = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    caret = "^" if _POWER.match(error.object, error.start) else ""
    return caret + _SPELLINGS.get(letter, plain or "?"), error.start + 1


class Console:
    """Never raises: a stream that fails goes quiet."""

    def __init__(self) -> None:
        self.failed = False
        self.listening = True  # False once standard output takes no more
        self._bar_shown = False
        self._part = 0.0
        self._drawn_at = self._started_at = time.monotonic()
        codecs.register_error("upen-spell-out", _spell_out)
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="upen-spell-out")

    def show(self, text: str) -> None:
        self._clear_bar()
        if error := _write(sys.stdout, _CONTROL.sub("?", text) + "\n"):
            self.listening = False
            # A closed pipe, as with `| head`, is no fault. Windows calls it an invalid argument.
            if error.errno not in (errno.EPIPE, errno.EINVAL if sys.platform == "win32" else 0):
                self.fail(f"The output cannot be written: {error.strerror}.")

    def tell(self, message: str) -> None:
        self._clear_bar()
        _write(sys.stderr, _CONTROL.sub("?", message) + "\n")

    def fail(self, message: str) -> None:
        self.failed = True
        self.tell(f"upen: {message}")

    def progress(self, part: float | None = None) -> None:
        """Draw a bar, if standard error is a terminal. With no `part`, only its clock moves on."""
        now = time.monotonic()
        self._part = part = self._part if part is None else part
        is_due = now - self._drawn_at >= _REDRAW_SECONDS or not self._bar_shown
        if not (is_due and sys.stderr and sys.stderr.isatty()):
            return
        bar = ("#" * round(part * _BAR_WIDTH)).ljust(_BAR_WIDTH, "-")
        _write(sys.stderr, f"\r[{bar}] {100 * part:3.0f} %, {now - self._started_at:.0f} s")
        self._bar_shown, self._drawn_at = True, now

    def close(self) -> None:
        self._clear_bar()
        _write(sys.stdout, "")  # what `--help` left in the buffer

    def _clear_bar(self) -> None:
        if self._bar_shown:
            _write(sys.stderr, "\r" + " " * (_BAR_WIDTH + 24) + "\r")
            self._bar_shown = False


def _write(stream: TextIO | None, text: str) -> OSError | None:
    if stream is None:
        return None
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        with suppress(OSError):  # or else Python fails again, when it flushes at exit
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return error
    return None
