"""Print the survey's table: `python -m tests.survey [count [first seed]]`."""

import sys

from tests.survey import cells
from tests.survey.comparison import HELD_OUT, survey, tally

count, first = (*map(int, sys.argv[1:]), *(1000, HELD_OUT)[len(sys.argv) - 1 :])
print("| Cells | Solved | Off by over 5 % | Of those, silent | Within 2 % | Of those, warned |")
print("|---|---|---|---|---|---|")
remarks = []
for generator in (cells.designed, cells.assembled):
    outcomes, failures = survey(generator, count, first)
    groups = {name: [it for it in outcomes if it.family == name] for name in cells.FAMILIES}
    for name, group in (groups | {f"All {generator.__name__}": outcomes}).items():
        if group:
            print(f"| {name} | " + " | ".join(map(str, tally(group))) + " |")
    contacted = tally([it for it in outcomes if it.has_metal])
    if contacted.needless:
        remarks.append(
            f"{generator.__name__}: {contacted.needless} of the last column have a metal contact"
        )
    remarks += [f"{generator.__name__}({seed}): {why}" for seed, why in failures.items()]
    remarks += [
        f"{generator.__name__}({it.seed}) is silent, and off by {it.error:+.1%}"
        for it in outcomes
        if it.is_wrong and not it.warned
    ]
print("", *remarks, sep="\n")
