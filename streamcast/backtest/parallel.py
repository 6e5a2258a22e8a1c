"""Runs jobs on all cores, and keeps count of how far they have come."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, BrokenExecutor, ProcessPoolExecutor, wait
from functools import partial
from typing import Any, TypeAlias, TypeVar

from streamcast.host.system import usable_cores
from streamcast.model.errors import RunError

_Result = TypeVar("_Result")
# Is told how much has been done so far.
Progress: TypeAlias = Callable[[float], None]

_POLL_SECONDS = 0.25
# A forked process has the kernels already. Only on Linux is forking safe.
_START_METHOD = "fork" if sys.platform == "linux" else "spawn"

# In a worker: the jobs, and how much of each has been done.
_work: Any = None


def run_jobs(
    jobs: Sequence[Callable[[Progress], _Result]],
    progress: Progress,
    meanwhile: Callable[[], None] = lambda: None,
) -> list[_Result]:
    """They start in the order given. This process does `meanwhile`."""
    context: Any = multiprocessing.get_context(_START_METHOD)
    if (cores := usable_cores()) == 1 or not jobs:
        results = _run_here(jobs, progress)
        meanwhile()
        return results
    done, others = context.RawArray("d", len(jobs)), set(multiprocessing.active_children())
    with ProcessPoolExecutor(min(cores, len(jobs)), context, _become_worker, (jobs, done)) as pool:
        try:
            futures = [pool.submit(_run_job, number) for number in range(len(jobs))]
            meanwhile()
            waiting = set(futures)
            while waiting:
                ended, waiting = wait(waiting, _POLL_SECONDS, FIRST_EXCEPTION)
                for future in ended:
                    future.result()
                progress(sum(done))
            return [future.result() for future in futures]
        except BrokenExecutor:
            raise RunError("a worker process was ended from outside, perhaps for lack of memory") from None
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


def _run_here(jobs: Sequence[Callable[[Progress], _Result]], progress: Progress) -> list[_Result]:
    done = [0.0] * len(jobs)

    def note(number: int, amount: float) -> None:
        done[number] = amount
        progress(sum(done))

    return [job(partial(note, number)) for number, job in enumerate(jobs)]


def _become_worker(*work: Any) -> None:
    global _work
    _work = work
    # Ctrl-C is for the parent, which ends its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run_job(number: int) -> Any:
    jobs, done = _work
    return jobs[number](partial(done.__setitem__, number))
