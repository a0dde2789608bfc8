"""Worker processes that can die at any moment without hanging the run, and never rerun the user's script.

The workers of the standard pool and of loky share one pipe, whose reader waits forever if one is killed
while sending a result. Here each has its own pipe, which ends when the worker does.
"""

import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from subprocess import PIPE, Popen
from typing import Any

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class ProcessPool(ThreadPoolExecutor):
    """Each thread starts one process and waits on it. Leaving the ``with`` block ends them at once."""

    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        self._mine = threading.local()
        self._processes: list[Popen] = []
        self._starting, self._ended = threading.Lock(), False

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future:
        return super().submit(self._call, (function, arguments, named))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        with self._starting:
            self._ended = True
            for process in self._processes:
                process.kill()
                process.communicate()
        super().shutdown(wait, cancel_futures=cancel_futures)

    def _call(self, call: tuple) -> Any:
        if not hasattr(self._mine, "pipe"):
            self._mine.pipe = self._start()
        try:
            self._mine.pipe.send(call)
            result, error = self._mine.pipe.recv()
        except (EOFError, OSError):
            raise BrokenExecutor from None
        if error:
            raise error
        return result

    def _start(self) -> Connection:
        ours, theirs = Pipe()
        command = [sys.executable, "-P", "-u", "-m", __name__, str(theirs.fileno())]
        variables = {**_ONE_THREAD, **os.environ, "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        with self._starting, theirs:
            if not self._ended:
                self._processes.append(Popen(command, stdin=PIPE, env=variables, pass_fds=[theirs.fileno()]))
        return ours


_kept: dict[int, ProcessPool] = {}  # by the number of workers


@contextmanager
def kept_pool(workers: int) -> Iterator[ProcessPool]:
    """A pool that outlives the ``with`` block, so that its workers load libraries and kernels only once."""
    if workers not in _kept:
        stop_kept_pools()
        _kept[workers] = ProcessPool(workers)
    try:
        yield _kept[workers]
    except BaseException:
        stop_kept_pools()  # a worker may be dead, or still busy with the job that failed
        raise


def stop_kept_pools() -> None:
    while _kept:
        _kept.popitem()[1].shutdown()


def _serve(pipe: Connection) -> None:
    while True:
        function, arguments, named = pipe.recv()
        try:
            pipe.send((function(*arguments, **named), None))
        except Exception as error:
            error.add_note(f"In a worker:\n{traceback.format_exc()}")
            pipe.send((None, error))


def _die_with_parent() -> None:
    os.read(0, 1)  # the parent never writes, so this returns when it ends
    os._exit(1)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the main process
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        _serve(Connection(int(sys.argv[1])))
