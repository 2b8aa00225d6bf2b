"""A file for HDF5 to write to, which never raises while HDF5 is at work.

HDF5 cannot close a file whose writes fail. It also writes from destructors, where Python would
drop a Ctrl-C and with it the bytes. So a failure is kept here until it is asked for.
"""

import io
import signal
import threading
from pathlib import Path
from typing import Any


class PatientFile(io.FileIO):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "r+")
        self._failure: BaseException | None = None
        self._takes_interrupts = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if self._takes_interrupts:
            signal.signal(signal.SIGINT, self._note_interrupt)

    def write(self, content: Any) -> int:
        rest = memoryview(content)
        size = len(rest)
        try:
            while rest and not self._failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self._failure = error.with_traceback(None)  # its frames hold HDF5's own buffer
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._failure = error
            return 0

    def check(self) -> None:
        if self._failure:
            raise self._failure

    def __exit__(self, *exception: Any) -> None:
        if self._takes_interrupts:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        super().__exit__(*exception)
        self.check()  # the cause of whatever HDF5 made of the missing bytes

    def _note_interrupt(self, *_: object) -> None:
        self._failure = KeyboardInterrupt()
