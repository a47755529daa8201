import gc
import inspect
import re
from pathlib import Path

import numba
import pytest

from pvwidgets.serving import cli


def test_the_course_is_never_copied_over_a_students_work(tmp_path):
    copied, kept = cli.copy_course(tmp_path / "lessons")
    assert (len(copied), kept) == (12, [])
    copied[0].write_text("my work")
    copied[1].unlink()
    assert cli.copy_course(tmp_path / "lessons")[0] == [copied[1]]
    assert copied[0].read_text() == "my work"


def test_bad_arguments_get_a_sentence(tmp_path, capsys):
    with pytest.raises(SystemExit):
        cli.main(["--port", "99999"])
    assert "not a port" in capsys.readouterr().err
    (tmp_path / "file").touch()
    with pytest.raises(SystemExit, match="cannot copy the lessons"):
        cli.main(["course", str(tmp_path / "file")])


def test_warm_reaches_every_kernel_that_python_calls():
    cli.main(["warm"])
    for kernel in [
        found for found in gc.get_objects() if type(found) is numba.core.registry.CPUDispatcher
    ]:
        if kernel.__module__.startswith("pvengine"):
            calls = re.findall(
                rf"\b{kernel.__name__}\(", Path(inspect.getfile(kernel.py_func)).read_text("utf-8")
            )
            assert kernel.signatures or len(calls) > 1, f"{kernel.__module__}.{kernel.__name__}"
