"""Running the trials of a study on a user's executor or Dask client."""

import concurrent.futures
import math
import uuid
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future
from typing import Any

from pvengine.base.progress import checkpoint
from pvengine.studies.parameter_space import Point
from pvengine.studies.trials import Outcome, Study, attempt_batch

_MOST_MESSAGES = 2000
"""An executor is sent at most this many tasks at a time."""
_STEP_S = 0.2


def wait_briefly(futures: Iterable[Future[Any]]) -> None:
    """Wait for any of `futures`, but not so long that a request to cancel would go unheard."""
    if not concurrent.futures.wait(futures, _STEP_S, concurrent.futures.FIRST_COMPLETED).done:
        checkpoint()


class UsersExecutor:
    """Sends batches of points, and accounts for each even if the executor never answers.

    Attributes:
        is_lost: Whether it has closed or broken.
    """

    def __init__(self, given: Any) -> None:
        # A Dask client is not itself an Executor, but is the thing that its users have at hand.
        self._executor = given.get_executor() if hasattr(given, "get_executor") else given
        if not hasattr(self._executor, "submit"):
            raise TypeError(
                f"executor must be a concurrent.futures executor, not {given!r:.60}; "
                "a number of cores is given as workers=."
            )
        client = getattr(self._executor, "_client", given)
        self._dask = client if hasattr(client, "get_executor") else None
        self._sent: dict[Future[list[Outcome]], tuple[range, str]] = {}
        self.is_lost = False

    def run(self, study: Study, points: Sequence[Point]) -> Iterator[tuple[int, Outcome]]:
        """Yield each point's position and outcome, as they finish."""
        size = max(math.ceil(len(points) / _MOST_MESSAGES), 1)
        for first in range(0, len(points), size):
            batch = range(first, min(first + size, len(points)))
            # Dask would name a task after its arguments, and so run equal points only once.
            key = f"pvengine-{uuid.uuid4().hex}"
            named = {} if self._dask is None else {"key": key}
            try:
                chosen = [points[index] for index in batch]
                self._sent[self._executor.submit(attempt_batch, study, chosen, **named)] = (
                    batch,
                    key,
                )
            except Exception as error:  # Each kind of executor refuses in a way of its own.
                self.is_lost = True
                refused = Outcome.failed(RuntimeError(f"the executor took no work: {error}"))
                yield from ((index, refused) for index in range(first, len(points)))
                break
        while self._sent:
            wait_briefly(self._sent)
            yield from self.finished()
            for future, (batch, key) in list(self._sent.items()):
                if failure := self._failure(future, key):
                    del self._sent[future]
                    yield from ((index, Outcome.failed(failure)) for index in batch)

    def _has_closed(self) -> bool:
        return self._dask is not None and self._dask.status != "running"

    def _failure(self, future: Future[list[Outcome]], key: str) -> BaseException | None:
        """Return why a batch will give nothing, if it will not."""
        if future.done() and not future.cancelled():
            return future.exception()
        if self._has_closed():
            self.is_lost = True
            return RuntimeError("the Dask cluster closed.")
        # Dask's executor never resolves a future that is cancelled while its result is fetched.
        is_dropped = self._dask is not None and (
            getattr(self._dask.futures.get(key), "status", "cancelled") == "cancelled"
        )
        if future.cancelled() or (is_dropped and not future.done()):
            return RuntimeError("the executor cancelled it.")
        return None

    def finished(self) -> Iterator[tuple[int, Outcome]]:
        """Yield what is finished and not yet collected."""
        for future, (batch, _) in list(self._sent.items()):
            if future.done() and not future.cancelled() and future.exception() is None:
                yield from zip(batch, future.result(), strict=True)
                del self._sent[future]

    def cancel(self) -> None:
        """Withdraw what is unfinished, and leave the executor running."""
        for future in () if self._has_closed() else self._sent:
            future.cancel()
