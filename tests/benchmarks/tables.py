"""The results of the benchmarks as the tables of docs/performance.md."""

import math

_PEERS = "| Name | Workload | Ours | Peer | Ratio | Target | Agreement |\n" + "|---" * 7 + "|"
_BOUNDS = "| Name | What | Measured | Against | Ratio | At most |\n" + "|---" * 6 + "|"


def _rounded(value, figures):
    decimals = figures - 1 - math.floor(math.log10(float(f"{value:.{figures}g}")))
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"


def _time(seconds):
    return f"{_rounded(seconds, 2)} s" if seconds >= 1 else f"{_rounded(1e3 * seconds, 2)} ms"


def _difference(value):
    return f"{value:.2g}" if value >= 1e-3 or not value else f"{value:.0e}".replace("e-0", "e-")


def line(row):
    """Return one row of its table."""
    ratio = _rounded(row["ratio"], 3 if 10 <= row["ratio"] < 20 else 2)
    ratio = ratio if row["met"] else f"**{ratio}, missed**"
    ours, peer = (_time(row[key]) if row[key] else "" for key in ("ours_s", "peer_s"))
    against = f"{row['peer']} {peer}".strip()
    agreement = ", ".join(f"{what} {_difference(by)}" for what, by in row["agreement"].items())
    if row["at_least"]:
        remarks = "; ".join(filter(None, [agreement, row["detail"]]))
        cells = [ours, against, ratio, f"{row['at_least']:g}", remarks]
    else:
        measured = "; ".join(filter(None, [ours, row["detail"], agreement]))
        cells = [measured, against, ratio, f"{row['at_most']:g}"]
    return f"| `{row['name']}` | {' | '.join([row['workload'], *cells])} |"


def page(rows):
    """Return both tables."""
    tables = [
        [heading, *(line(row) for row in rows if row[target])]
        for heading, target in ((_PEERS, "at_least"), (_BOUNDS, "at_most"))
    ]
    return "".join("\n" + "\n".join(table) + "\n" for table in tables if len(table) > 1)
