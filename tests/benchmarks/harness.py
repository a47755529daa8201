"""What every benchmark shares: registration, comparison, timing and the form of a result."""

import dataclasses
import statistics
import time
import tracemalloc

import numpy as np

BENCHMARKS = {}


@dataclasses.dataclass
class Measured:
    """One row of the report.

    `ratio` is the peer's time over ours unless a benchmark sets it. `agreement` holds the measured
    difference in each quantity that was compared, and `detail` is free text.
    """

    ours_s: float | None
    peer_s: float | None
    peak_mb: float | None = None
    ratio: float | None = None
    detail: str = ""
    agreement: dict[str, float] = dataclasses.field(default_factory=dict)

    def __post_init__(self):
        if self.ratio is None and self.ours_s and self.peer_s:
            self.ratio = self.peer_s / self.ours_s


@dataclasses.dataclass
class Benchmark:
    """A function that returns `Measured`, with what it does and the target for its ratio."""

    function: object
    workload: str
    peer: str
    at_least: float | None
    at_most: float | None

    def margin(self, ratio):
        """Return by what factor a ratio meets the target; below 1 it misses."""
        return ratio / self.at_least if self.at_least else self.at_most / ratio


def benchmark(name, workload, *, peer, at_least=None, at_most=None):
    """Register a benchmark. Several may share a name; each is then a row of its own."""

    def register(function):
        entry = Benchmark(function, workload, peer, at_least, at_most)
        BENCHMARKS.setdefault(name, []).append(entry)
        return function

    return register


def apart(what, ours, theirs, allowed, *, scale=1.0):
    """Return {`what`: the greatest difference over `scale`}, which must be within `allowed`."""
    assert np.shape(ours) == np.shape(theirs), what
    difference = float(np.max(np.abs(np.subtract(ours, theirs)) / np.abs(scale)))
    assert difference <= allowed, f"{what} differs by {difference:.3g}; {allowed:g} is allowed"
    return {what: difference}


def curves_apart(voltage_V, ours, theirs, *, current, voc_mV):
    """Compare two light IV curves, with the figures of merit read off both in the same way.

    `current` is the relative difference allowed in the curve up to maximum power, in that power and
    in the fill factor. Past maximum power the curve is steep, so there Voc is what is compared.
    """

    def figures(curve):
        assert curve[0] > 0 > curve[-1], "the voltages must run from 0 to past Voc"
        voc_V = np.interp(0, -np.minimum.accumulate(curve), voltage_V)
        power = (voltage_V * curve).max()
        return voc_V, power, power / (voc_V * curve[0])

    (our_V, our_power, our_fill), (voc_V, power, fill) = figures(ours), figures(theirs)
    flat = slice((voltage_V * ours).argmax() + 1)
    return (
        apart("current", ours[flat], theirs[flat], current, scale=ours[0])
        | apart("Voc (mV)", 1e3 * our_V, 1e3 * voc_V, voc_mV)
        | apart("fill factor", our_fill, fill, current, scale=our_fill)
        | apart("power", our_power, power, current, scale=our_power)
    )


def once(workload, clock=time.process_time):
    """Return the answer of `workload(0)` and its time, so that a slow peer need run only once."""
    start = clock()
    return workload(0), clock() - start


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


def race(ours, peer, agreement, *, repeats=15, peer_repeats=3, detail=""):
    """Time two workloads whose answers were compared. `peer` may be a time that is known already."""
    peer_s = seconds(peer, peer_repeats, warm_up=False) if callable(peer) else peer
    return Measured(seconds(ours, repeats), peer_s, peak_mb(ours), None, detail, agreement)


def growth(small, large, repeats=7):
    """Compare a workload with one ten times its size, in time and in memory.

    The two take turns, so that a slow spell of the machine falls on both.
    """
    small(0), large(0)
    pairs = [
        [once(lambda _, work=work, repeat=repeat: work(repeat))[1] for work in (small, large)]
        for repeat in range(1, repeats + 1)
    ]
    small_s, large_s = np.median(pairs, axis=0).tolist()
    large_mb = peak_mb(large)
    in_time, in_memory = large_s / small_s, large_mb / peak_mb(small)
    detail = f"{in_time:.1f}× the time, {in_memory:.1f}× the memory"
    return Measured(large_s, small_s, large_mb, max(in_time, in_memory), detail)
