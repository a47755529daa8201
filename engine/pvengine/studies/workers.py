"""Sharing the trials of a study among processor cores.

The calling process always works through the points itself, and starts helpers only once it has
measured that they will repay their start-up. So a small study costs what a plain loop does.

The helpers are loky's: fresh interpreters that never import `__main__` and take functions by value.
They therefore need no `if __name__ == "__main__"` guard, run a notebook's lambdas, behave alike on
every system, and may be started from any thread, which a fork may not.
"""

import atexit
import collections
import math
import numbers
import signal
import statistics
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future
from typing import Any, Self

from pvengine.base.cores import usable_cores
from pvengine.cells.iv import solve_iv
from pvengine.junctions.detailed_balance import DetailedBalance
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import Junction
from pvengine.studies.executors import UsersExecutor, wait_briefly
from pvengine.studies.parameter_space import Point
from pvengine.studies.trials import Outcome, Study, attempt_batch

_START_UP_S = 2.5
"""About what a new process takes to import the engine and load its kernels and tables."""
_BATCH_S = 0.08
"""Work sent in one message: long beside the message's cost, short enough to end together."""
_IDLE_S = 120.0
"""Helpers wait this long for another study, and then give their memory back."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_MOST_DEATHS = 3
"""After this many helpers have died on second tries, no more are started."""


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _get_ready() -> None:
    """Pay the start-up in a helper: the imports, and the first call of a kernel."""
    model = DetailedBalance(band_gap_eV=1.0)
    solve_iv(SolarCell(items=(Junction(model=model),)))


class _Helpers:
    """The helper processes, which one study at a time may use."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.pool: Any = None
        self.count = 0
        self.last_used = -math.inf

    @property
    def are_ready(self) -> bool:
        return self.pool is not None and time.monotonic() - self.last_used < _IDLE_S

    def start(self, count: int) -> None:
        import loky

        if self.pool is None or count > self.count:
            self.stop()
            self.count = count
            atexit.register(self.stop)  # loky complains if it outlives the modules that it uses.
            self.pool = loky.ProcessPoolExecutor(
                count, timeout=_IDLE_S, initializer=_leave_interrupts_to_the_parent, env=_ONE_THREAD
            )

    def stop(self) -> None:
        if self.pool is not None:
            self.pool.shutdown(wait=True, kill_workers=True)
            atexit.unregister(self.stop)
        self.pool, self.count = None, 0


_HELPERS = _Helpers()


class Runner:
    """Runs the trials of one study. Leaving its `with` block drops what is unfinished."""

    def __init__(self, study: Study, executor: Executor | None, workers: int | None) -> None:
        if workers is not None and not (isinstance(workers, numbers.Integral) and workers >= 1):
            raise ValueError(f"workers must be a whole number from 1 up, not {workers!r}.")
        if executor is not None and workers is not None:
            raise ValueError("Give executor or workers, not both: an executor has its own.")
        self._executor = None if executor is None else UsersExecutor(executor)
        self._study, self._workers = study, workers
        self._sent: dict[Future[list[Outcome]], Sequence[int]] = {}
        self._durations_s: collections.deque[float] = collections.deque(maxlen=9)
        self._helpers = 0
        self._readiness: list[Future[None]] = []
        self._may_hire = workers != 1
        self._holds_lock = False
        self._orphans: collections.deque[int] = collections.deque()
        self._deaths = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        try:
            if self._executor is not None:
                self._executor.cancel()
            elif self._sent and self._trial_s() > 1:
                _HELPERS.stop()  # Shorter trials are left to finish, so the helpers stay ready.
        finally:
            if self._holds_lock:
                _HELPERS.last_used = time.monotonic()
                _HELPERS.lock.release()

    def run(self, points: Sequence[Point], to_follow: int = 0) -> Iterator[tuple[int, Outcome]]:
        """Yield each point's position and outcome, as they finish.

        `to_follow` is how many more points later calls are likely to bring.
        """
        if self._executor is not None:
            yield from self._executor.run(self._study, points)
            return
        waiting = collections.deque(range(len(points)))
        while waiting or self._sent:
            if self._may_hire and len(waiting) > 1:
                self._hire(self._trial_s() * (len(waiting) + to_follow))
            self._hand_out(points, waiting)
            if waiting:
                index, start = waiting.popleft(), time.perf_counter()
                outcome = self._study.attempt(points[index])
                self._durations_s.append(time.perf_counter() - start)
                yield index, outcome
            else:
                wait_briefly(self._sent)
            for future in [future for future in self._sent if future.done()]:
                yield from self._from_helper(future, waiting)
        yield from self._second_tries(points)

    @property
    def executor_is_lost(self) -> bool:
        """Whether the user's executor has closed or broken, so that nothing more can be run."""
        return self._executor is not None and self._executor.is_lost

    def finished(self) -> Iterator[tuple[int, Outcome]]:
        """Yield what was finished elsewhere but not yet collected, after an interruption."""
        if self._executor is not None:
            yield from self._executor.finished()
        for future in list(self._sent):
            if future.done() and not future.cancelled() and future.exception() is None:
                yield from self._collect(future)

    def _trial_s(self) -> float:
        if len(self._durations_s) == 1:  # The first trial may have had kernels to load.
            return max(self._durations_s[0] - 2 * _START_UP_S, 0.0)
        return statistics.median_low(self._durations_s) if self._durations_s else 0.0

    def _hire(self, work_s: float) -> None:
        """Start as many helpers as `work_s` of work can repay, if any."""
        if work_s < (3 * _BATCH_S if _HELPERS.are_ready else 2 * _START_UP_S):
            return
        self._may_hire = False
        spare = (self._workers or usable_cores()) - 1
        self._holds_lock = spare > 0 and _HELPERS.lock.acquire(blocking=False)
        if self._holds_lock:
            ready = _HELPERS.count if _HELPERS.are_ready else 0
            self._helpers = min(spare, max(ready, int(work_s / _START_UP_S) - 1, 1))
            try:
                _HELPERS.start(self._helpers)
                self._readiness = [_HELPERS.pool.submit(_get_ready) for _ in range(self._helpers)]
            except (OSError, RuntimeError):  # Some sandboxes allow no further process.
                self._dismiss()

    def _hand_out(self, points: Sequence[Point], waiting: collections.deque[int]) -> None:
        """Keep each helper supplied with a batch to work on and one to follow."""
        # Short trials go only to helpers that are ready, so that a slow start never holds them up.
        at_work = self._helpers
        if at_work and self._trial_s() < _START_UP_S:
            at_work = sum(future.done() for future in self._readiness)
        while len(self._sent) < 2 * at_work and self._helpers:
            fair_share = len(waiting) // (self._helpers + 2)
            if len(waiting) < 2 or (not fair_share and len(self._sent) >= self._helpers):
                return
            size = max(min(int(_BATCH_S / max(self._trial_s(), 1e-4)), fair_share), 1)
            batch = [waiting.popleft() for _ in range(size)]
            try:
                chosen = [points[index] for index in batch]
                self._sent[_HELPERS.pool.submit(attempt_batch, self._study, chosen)] = batch
            except (RuntimeError, OSError):
                waiting.extendleft(reversed(batch))
                self._dismiss()

    def _dismiss(self) -> None:
        self._helpers = 0
        _HELPERS.stop()

    def _from_helper(
        self, future: Future[list[Outcome]], waiting: collections.deque[int]
    ) -> Iterator[tuple[int, Outcome]]:
        from loky.process_executor import TerminatedWorkerError

        error = future.exception()
        if error is None:
            yield from self._collect(future)
            return
        batch = self._sent.pop(future)
        self._dismiss()
        if isinstance(error, TerminatedWorkerError):
            self._orphans.extend(batch)
        else:
            waiting.extend(batch)  # The study cannot be sent to another process; it can run here.

    def _second_tries(self, points: Sequence[Point]) -> Iterator[tuple[int, Outcome]]:
        """Run the points of a dead helper in a new one, singly, so that only a culprit is lost.

        Whatever killed the helper might kill this process, and all the finished points.
        """
        died = Outcome.failed(RuntimeError("the helper process died, perhaps for lack of memory."))
        while self._orphans:
            index, outcome = self._orphans.popleft(), died
            if self._deaths < _MOST_DEATHS:
                try:
                    _HELPERS.start(1)
                    future = _HELPERS.pool.submit(attempt_batch, self._study, [points[index]])
                    self._sent[future] = [index]
                    while not future.done():
                        wait_briefly([future])
                    (outcome,) = future.result()
                except (RuntimeError, OSError):
                    self._deaths += 1
                    self._dismiss()
                self._sent.clear()
            yield index, outcome

    def _collect(self, future: Future[list[Outcome]]) -> Iterator[tuple[int, Outcome]]:
        yield from zip(self._sent[future], future.result(), strict=True)
        del self._sent[future]
