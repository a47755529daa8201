"""Plant bugs one at a time and see whether the tests notice: `make mutants ONLY=name,folder`."""

import sys
import tempfile
from pathlib import Path

from tests.mutants.planting import ROOT, all_mutants, copy_tree, run_tests, try_mutant

LEAST_CAUGHT_PERCENT = 90
_VERDICTS = {"failed": "caught", "passed": "ESCAPED", "broken": "BROKEN"}


def main(only=""):
    mutants = all_mutants()
    if only:
        wanted = set(only.split(","))
        if unknown := wanted - {key for each in mutants for key in (each.name, each.folder)}:
            return (
                f"No bug or folder is called {', '.join(sorted(unknown))}; see tests/mutants/bugs/."
            )
        mutants = [each for each in mutants if wanted & {each.name, each.folder}]
    caught = 0
    with tempfile.TemporaryDirectory() as folder:
        sound_tree, scratch = Path(folder, "sound"), Path(folder, "planted")
        copy_tree(ROOT, sound_tree)
        # This also compiles any kernel that the copied cache lacks, once for all the bugs.
        tests = sorted({test for each in mutants for test in each.tests})
        print(f"Running {len(tests)} test files with no bug planted.", flush=True)
        if (outcome := run_tests(sound_tree, tests)).state != "passed":
            return f"The tests do not pass as they stand: {outcome.detail}."
        print(f"{'folder':14}{'bug':27}{'verdict':9}the test that noticed, or what is wrong")
        for mutant in mutants:
            state, detail = try_mutant(mutant, sound_tree, scratch)
            caught += state == "failed"
            row = f"{mutant.folder:14}{mutant.name:27}{_VERDICTS[state]:9}{detail or mutant.wrong}"
            print(row, flush=True)
    print(f"Caught {caught} of {len(mutants)} ({100 * caught / len(mutants):.0f} %).")
    if 100 * caught < LEAST_CAUGHT_PERCENT * len(mutants):
        return f"Fewer than {LEAST_CAUGHT_PERCENT} % of the bugs were caught."
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
