import os
import shutil
import subprocess
import sys
from pathlib import Path

import pvengine as pv


def run(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_importing_is_inert_and_light(tmp_path):
    code = "import sys, pvengine; print(*sys.modules)"
    loaded = set(run(code, HOME=str(tmp_path)).split())
    assert not loaded & {
        "pandas",
        "pvlib",
        "xarray",
        "ipywidgets",
        "refractiveindex",
        "PIL",
        "scipy.optimize",
    }
    assert not list(tmp_path.iterdir())


def test_runs_with_nowhere_to_cache(tmp_path):
    # Permissions do not stop root, so files stand where the cache folders would be made.
    package = tmp_path / "pvengine"
    shutil.copytree(Path(pv.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [package, *(path for path in package.rglob("*") if path.is_dir())]:
        (folder / "__pycache__").touch()
    (tmp_path / "file").touch()
    code = (
        "import pvengine as pv; from pvengine.base.vectorised import decay\n"
        "print(pv.__file__, decay.stats.cache_path, decay(1.0))"
    )
    nowhere = dict.fromkeys(
        ("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "file" / "home")
    )
    origin, cache, value = run(code, PYTHONPATH=str(tmp_path), **nowhere).split()
    assert (Path(origin).parent, cache) == (package, "None")
    assert abs(float(value) - 0.36787944117144233) < 1e-15
