"""What every benchmark shares: registration, timing and the form of a result."""

import dataclasses
import statistics
import time
import tracemalloc

BENCHMARKS = {}


@dataclasses.dataclass
class Measured:
    """One row of the report.

    `ratio` is the peer's time over ours unless a benchmark sets it; `detail` is free text.
    """

    ours_s: float | None
    peer_s: float | None
    peak_mb: float | None = None
    ratio: float | None = None
    detail: str = ""

    def __post_init__(self):
        if self.ratio is None and self.ours_s and self.peer_s:
            self.ratio = self.peer_s / self.ours_s


def benchmark(name, *, peer, at_least=None, at_most=None):
    """Register a function that returns `Measured`, with the target for its ratio.

    Several functions may share a name; the report then gives the one that is furthest from its
    target, with the details of all.
    """

    def register(function):
        entry = BENCHMARKS.setdefault(
            name, {"peer": peer, "at_least": at_least, "at_most": at_most, "functions": []}
        )
        entry["functions"].append(function)
        return function

    return register


def seconds(workload, repeats=15, *, warm_up=True, clock=time.process_time):
    """Return the median time of `workload(repeat)`, which must vary its input with `repeat`.

    The clock is this process's processor time, which other work on the machine barely moves.
    """
    if warm_up:
        workload(repeats + 1)
    times = []
    for repeat in range(1, repeats + 1):
        start = clock()
        workload(repeat)
        times.append(clock() - start)
    return statistics.median(times)


def peak_mb(workload):
    """Return the most memory that `workload` holds at once in Python, NumPy and numba arrays."""
    tracemalloc.start()
    try:
        workload(99)
        return tracemalloc.get_traced_memory()[1] / 2**20
    finally:
        tracemalloc.stop()


def race(ours, peer, *, repeats=15, peer_repeats=3, detail=""):
    """Time two workloads whose answers the caller has already compared."""
    peer_s = seconds(peer, peer_repeats, warm_up=False)
    return Measured(seconds(ours, repeats), peer_s, peak_mb(ours), detail=detail)


def growth(what, small, large, repeats=7):
    """Compare a workload with one ten times its size, in time and in memory."""
    small_s, large_s = seconds(small, repeats), seconds(large, repeats)
    large_mb = peak_mb(large)
    in_time, in_memory = large_s / small_s, large_mb / peak_mb(small)
    detail = f"{what}: {in_time:.1f}× time, {in_memory:.1f}× memory"
    return Measured(large_s, small_s, large_mb, max(in_time, in_memory), detail)
