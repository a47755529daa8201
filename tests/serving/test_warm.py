"""`pvwidgets warm` is a list kept by hand, so these tests say when it has fallen behind."""

from pathlib import Path

from tests.base.test_importing import run

PLANTED = """
from pvengine.base.jit import kernel

@kernel
def inner(x): return x
@kernel
def also_from_python(x): return x
@kernel
def outer(x): return inner(x) + also_from_python(x)
@kernel
def forgotten(x): return x

def solve(): return also_from_python(1)
"""


def census(code, *folders):
    root = Path(__file__).parents[2]
    paths = f"import sys; sys.path += {[str(root), *map(str, folders)]!r}"
    return run(f"{paths}\nfrom tests.serving.kernel_census import *\n{code}").splitlines()


def test_warm_reaches_every_kernel_with_the_types_that_solving_uses():
    not_reached, compiled_later, count = census(
        "from pvwidgets.serving import cli; cli.main(['warm']); modules = engine_modules()\n"
        "print(missed(modules), compiled_for_presets(modules), len(kernels_in(modules)), sep='\\n')"
    )
    assert not_reached == "[]", "Add a call that reaches these to pvwidgets/serving/warm.py."
    assert compiled_later == "[]"
    assert int(count) > 100


def test_a_kernel_that_is_not_reached_is_noticed(tmp_path):
    (tmp_path / "planted.py").write_text(PLANTED)
    code = "import planted; planted.outer(1.0); print(missed([planted]))"
    assert "'forgotten'" in census(code, tmp_path)[0]
    # Now `outer` comes from the cache, as it does after `make test` has run `pvwidgets warm`.
    assert census(code, tmp_path) == ["['also_from_python', 'forgotten']"]
