"""Worker processes that can die at any moment without hanging the run.

The standard pool's workers share one pipe, and it waits forever if one is killed while sending a result.
Here each has its own pipe, which ends when the worker does.
"""

import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from multiprocessing.connection import Connection
from typing import Any


class ProcessPool(ThreadPoolExecutor):
    """Each thread starts one process and waits on it. Leaving the ``with`` block ends them at once."""

    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        # Inside a joblib worker the default method is one that a new Python does not know.
        multiprocessing.set_start_method("spawn", force=True)
        self._mine = threading.local()
        self._processes: list[multiprocessing.Process] = []
        self._starting, self._ended = threading.Lock(), False

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future:
        return super().submit(self._call, (function, arguments, named))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        with self._starting:
            self._ended = True
            for process in self._processes:
                process.kill()
                process.join()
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
        ours, theirs = multiprocessing.Pipe()
        with self._starting, theirs:
            if not self._ended:
                self._processes.append(multiprocessing.Process(target=_serve, args=(theirs,)))
                self._processes[-1].start()
        return ours


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the main process
    threading.Thread(target=_die_with_parent, daemon=True).start()
    reply: tuple[Any, Exception | None]
    while True:
        try:
            function, arguments, named = pipe.recv()
            try:
                reply = function(*arguments, **named), None
            except Exception as error:
                error.add_note(f"In a worker:\n{traceback.format_exc()}")
                reply = None, error
            sys.stdout.flush()  # what a user's algorithm printed
            pipe.send(reply)
        except (EOFError, OSError):
            return


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
