"""How many processor cores there are to use."""

import functools
import multiprocessing


@functools.cache
def _allowed_cores() -> int:
    import loky  # Its count respects a container's quota and the process's affinity.

    return int(loky.cpu_count())


def usable_cores() -> int:
    """Return the cores that this process may fill: one, if it is itself one of several helpers."""
    return 1 if multiprocessing.parent_process() else _allowed_cores()
