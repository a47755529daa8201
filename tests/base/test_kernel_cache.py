"""A cached kernel must never run code or constants that have since been edited in another file."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.base.test_importing import run

FILES = {
    "__init__": "",
    "constants": "OFFSET = 1.0\n",
    "unrelated": "from pvengine.base.jit import kernel\n@kernel\ndef other(x):\n    return x + 7\n",
    "inner": """
import numpy as np
from pvengine.base.jit import inline_kernel
from lab.constants import OFFSET
TABLE = np.array([0.0, 100 * OFFSET])
@inline_kernel
def inner(x):
    return 2 * x + TABLE[1]
""",
    "middle": """
from pvengine.base.jit import kernel
from lab import inner
@kernel
def middle(x):
    return sum([inner.inner(x) for _ in range(1)])
""",
    "outer": """
from pvengine.base.jit import kernel
from lab.middle import middle
from lab.unrelated import other
@kernel
def outer(x):
    return middle(x)
""",
}
CALL = "from lab.outer import outer\n{}\nprint(outer(3.0), bool(outer.stats.cache_hits))"


@pytest.fixture
def lab(tmp_path):
    (tmp_path / "lab").mkdir()
    for name, text in FILES.items():
        (tmp_path / "lab" / f"{name}.py").write_text(text)
    return tmp_path / "lab"


def call(lab, first="", **environment):
    """Return the kernel's answer in a new process, and whether it came from the cache."""
    code = CALL.format(first)
    printed = run(code, PYTHONPATH=str(lab.parent), PYTHONDONTWRITEBYTECODE="1", **environment)
    answer, was_cached = printed.split()
    return float(answer), was_cached == "True"


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_a_kernel_is_compiled_again_when_and_only_when_what_it_uses_changes(lab):
    assert call(lab) == (106, False)
    edit(lab / "unrelated.py", "7", "8")
    assert call(lab) == (106, True)
    edit(lab / "inner.py", "2 * x", "3 * x")
    assert call(lab) == (109, False)
    edit(lab / "constants.py", "1.0", "2.0")
    assert call(lab) == (209, False)
    assert call(lab) == (209, True)


def test_an_edit_made_while_the_old_code_runs_does_not_pass_for_it(lab):
    edited = FILES["inner"].replace("2 * x", "5 * x")
    assert call(lab, f"open({str(lab / 'inner.py')!r}, 'w').write({edited!r})") == (106, False)
    assert call(lab) == (115, False)


def test_kernels_run_as_python_for_a_debugger(lab):
    code = "from lab.outer import outer; print(type(outer).__name__, outer(3.0))"
    assert run(code, PYTHONPATH=str(lab.parent), NUMBA_DISABLE_JIT="1").split() == [
        "function",
        "106.0",
    ]


def test_processes_that_share_a_cold_cache_compile_once(lab):
    with ThreadPoolExecutor(4) as pool:
        answers = sorted(pool.map(call, [lab] * 4))
    assert answers == [(106, False)] + [(106, True)] * 3


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_that_was_cut_short_is_made_again(lab, suffix):
    call(lab)
    for path in lab.rglob(f"*.{suffix}"):
        path.write_bytes(path.read_bytes()[:50])
    assert call(lab) == (106, False)
    assert call(lab) == (106, True)


def test_compiling_counts_its_kernels_and_a_warm_cache_says_nothing(lab):
    code = """from lab.outer import outer
from pvengine.base.progress import watch_progress
with watch_progress(lambda label, *counts: label and print(label, *counts)):
    outer(3.0)"""
    said = run(code, PYTHONPATH=str(lab.parent)).splitlines()
    assert {line.partition(",")[0] for line in said} == {"Compiling the lab kernels"}
    assert list(dict.fromkeys(line[-3:] for line in said)) == ["0 3", "1 3", "2 3", "0 0"]
    assert not run(code, PYTHONPATH=str(lab.parent))


def test_a_script_shows_a_bar_while_it_compiles():
    code = """import sys, time
sys.stderr = sys.stdout
from pvengine.base.compiling import compiling
with compiling("pvengine.optics.planar_kernels", lambda: (2, 7)) as report:
    time.sleep(0.6)
    report()"""
    said = run(code)
    assert "Compiling the optics kernels" in said
    assert "2/7" in said
