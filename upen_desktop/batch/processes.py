"""One function over many items, on all cores, with the results in the items' order.

The standard pools will not do: when a process dies, `Pool` waits for ever and
`ProcessPoolExecutor` loses every item; nor can that be stopped in the middle of one.
This module imports no NumPy, so that a new process can limit BLAS before it loads.
"""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import wait
from typing import Any, TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_POLL_SECONDS = 0.05
_THREAD_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "OMP_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def core_count() -> int:
    """The cores that this process may use; Windows can wait for about 60 processes at most."""
    affinity = getattr(os, "sched_getaffinity", None)
    return min(len(affinity(0)) if affinity else os.cpu_count() or 1, 60)


def map_in_processes(
    function: Callable[[Item], Answer],
    items: Sequence[Item],
    jobs: int,
    stop: Callable[[], bool],
) -> Iterator[tuple[int, Answer | None]]:
    """Each item's index and answer. The answer is None where the item's process died.

    Once `stop()` is true the running items are abandoned, and only finished ones still come.
    """
    waiting = deque(enumerate(items))
    finished: dict[int, Answer | None] = {}
    workers: dict[Any, _Worker] = {}
    following = 0
    try:
        while following < len(items) and not stop():
            if waiting and len(workers) < jobs:
                worker = _Worker(waiting.popleft())
                workers[worker.connection] = worker
            starting = waiting and len(workers) < jobs
            ready = wait(list(workers), 0 if starting else _POLL_SECONDS)
            # On Windows, no end of file comes from a process that dies while it starts.
            for connection in ready or [end for end, one in workers.items() if one.has_ended]:
                if not workers[connection].attend(function, waiting, finished):
                    workers.pop(connection).end()
            while following in finished:
                yield following, finished.pop(following)
                following += 1
    finally:
        for worker in workers.values():
            worker.end()
    for index in sorted(finished):
        yield index, finished[index]


class _Worker:
    """A process and the one item that it has been given."""

    def __init__(self, task: tuple[int, Any]) -> None:
        self._index, self._item = task
        self._greeted = False
        # Forking a program that has threads is unsafe, and Windows cannot.
        context = multiprocessing.get_context("spawn")
        self.connection, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end,), daemon=True)
        with _interrupts_held():
            self._process.start()
        far_end.close()

    @property
    def has_ended(self) -> bool:
        return not self._process.is_alive()

    def attend(
        self,
        function: Callable[[Any], Any],
        waiting: deque[tuple[int, Any]],
        finished: dict[int, Any],
    ) -> bool:
        """Take the process's message and give it the next item. False when it has no more use."""
        try:
            if not self.connection.poll():
                raise EOFError
            answer = self.connection.recv()
            if self._greeted:
                finished[self._index] = answer
                if not waiting:
                    return False
                self._index, self._item = waiting.popleft()
            self._greeted = True
            self.connection.send((function, self._item))
        except (EOFError, OSError):
            finished[self._index] = None
            return False
        return True

    def end(self) -> None:
        self._process.kill()
        self._process.join()
        self.connection.close()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process started within is deaf to Ctrl-C from its first moment; the parent ends it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # starting it later would lift the mask
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _serve(connection: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    threading.Thread(target=_end_with_parent, daemon=True).start()
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)  # for a BLAS that the main module has loaded already
    with suppress(EOFError, OSError):
        connection.send(None)  # a large item sent before this greeting would block the parent
        while True:
            function, item = connection.recv()
            connection.send(function(item))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
