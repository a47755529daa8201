"""Run the benchmarks: `python -m tests.benchmarks [name,name]`, or `make bench ONLY=name,name`.

It writes `benchmarks.json`, and ends by printing the tables of docs/performance.md.
"""

import dataclasses
import importlib
import json
import os
import sys
import traceback
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[variable] = "1"

from pvengine.base.errors import collected_warnings  # noqa: E402
from tests.benchmarks import tables  # noqa: E402
from tests.benchmarks.harness import BENCHMARKS  # noqa: E402


def measure(name):
    """Return the record of a name: its row that is furthest from the target, and all its rows."""
    rows = []
    for entry in BENCHMARKS[name]:
        # Workloads are idealised to suit the peers. Their warnings are worked out, but not shown.
        with collected_warnings():
            measured = entry.function()
        margin = entry.margin(measured.ratio)
        row = {"name": name, **dataclasses.asdict(measured), "met": bool(margin >= 1)}
        row |= {key: getattr(entry, key) for key in ("workload", "peer", "at_least", "at_most")}
        print(tables.line(row), flush=True)
        rows.append((margin, row))
    return min(rows, key=lambda pair: pair[0])[1] | {"rows": [row for _, row in rows]}


def main(only=""):
    for path in sorted(Path(__file__).parent.glob("bench_*.py")):
        importlib.import_module(f"tests.benchmarks.{path.stem}")
    names = only.split(",") if only else list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        return (
            f"No benchmark is called {', '.join(unknown)}; the choices are {', '.join(BENCHMARKS)}."
        )
    records, failed = [], []
    for name in names:
        try:
            records.append(measure(name))
        except Exception:
            traceback.print_exc()
            failed.append(name)
    Path("benchmarks.json").write_text(json.dumps(records, indent=1) + "\n")
    print(tables.page([row for record in records for row in record["rows"]]))
    return f"Failed: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
