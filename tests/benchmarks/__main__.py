"""Run the benchmarks: `python -m tests.benchmarks [name,name]`, or `make bench ONLY=name,name`."""

import importlib
import json
import os
import sys
import traceback
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[variable] = "1"

from tests.benchmarks.harness import BENCHMARKS  # noqa: E402


def measure(name):
    entry = BENCHMARKS[name]
    parts = [function() for function in entry["functions"]]
    worst = (min if entry["at_least"] else max)(parts, key=lambda part: part.ratio)
    if entry["at_least"]:
        target, met = f"≥ {entry['at_least']:g}", worst.ratio >= entry["at_least"]
    else:
        target, met = f"≤ {entry['at_most']:g}", worst.ratio <= entry["at_most"]
    times = [
        f"{1e3 * value:11.2f}" if value else f"{'':11}" for value in (worst.ours_s, worst.peer_s)
    ]
    print(
        f"{name:14}{''.join(times)}{worst.ratio:9.2f}  {target:8}{'met' if met else 'MISSED':8}"
        f"{worst.peak_mb or 0:7.1f}  {entry['peer']}",
        *(f"{'':16}{part.detail}" for part in parts if part.detail),
        sep="\n",
        flush=True,
    )
    figures = {key: getattr(worst, key) for key in ("ours_s", "peer_s", "ratio", "peak_mb")}
    return {"name": name, "peer": entry["peer"]} | figures


def main(only=""):
    for path in sorted(Path(__file__).parent.glob("bench_*.py")):
        importlib.import_module(f"tests.benchmarks.{path.stem}")
    names = only.split(",") if only else list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        return (
            f"No benchmark is called {', '.join(unknown)}; the choices are {', '.join(BENCHMARKS)}."
        )
    print(
        f"{'name':14}{'ours ms':>11}{'peer ms':>11}{'ratio':>9}  {'target':16}{'peak MB':>7}  peer"
    )
    rows, failed = [], []
    for name in names:
        try:
            rows.append(measure(name))
        except Exception:
            traceback.print_exc()
            failed.append(name)
    Path("benchmarks.json").write_text(json.dumps(rows, indent=1) + "\n")
    return f"Failed: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
