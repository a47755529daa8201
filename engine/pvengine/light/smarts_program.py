"""Running the user's own copy of SMARTS."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from pvengine.base.arrays import finite_number
from pvengine.base.fields import FieldSpec
from pvengine.light.clear_sky import ClearSky
from pvengine.light.smarts_files import (
    SmartsSpectrum,
    file_text,
    read_smarts,
    report_messages,
    smarts_cards,
)

_VARIABLE = "SMARTS_EXECUTABLE"
_BATCH_PROGRAM = "smarts295bat"
_DATA_FOLDERS = ("Albedo", "CIE_data", "Gases", "Solar")
_TIMEOUT = FieldSpec("Time-out", "s", above=0)


def _program(executable: str | os.PathLike[str] | None) -> Path:
    name = os.fspath(executable or os.environ.get(_VARIABLE) or _BATCH_PROGRAM)
    found = shutil.which(Path(name).expanduser()) or shutil.which(name)
    if found is None:
        raise FileNotFoundError(
            f"SMARTS was not found as a program at {name!r}. Download version 2.9.5 from the "
            "National Laboratory of the Rockies (formerly NREL; nlr.gov), accept its licence, and give "
            f"the path of {_BATCH_PROGRAM} as executable= or in the environment variable "
            f"{_VARIABLE}; pv.light.ClearSky needs nothing installed."
        )
    return Path(found).resolve()


def _lend_data(program: Path, folder: Path) -> None:
    """Make the program's tables visible in `folder`, since it reads them from where it is run."""
    for name in _DATA_FOLDERS:
        if (program.parent / name).is_dir():
            try:
                (folder / name).symlink_to(program.parent / name, target_is_directory=True)
            except OSError:  # Windows lets only some users make links.
                shutil.copytree(program.parent / name, folder / name)


def _run(program: Path, folder: Path, console: Path, timeout_s: float) -> int:
    """Run the program to its end and return its exit code, leaving no process behind."""
    with console.open("wb") as output:
        process = subprocess.Popen(
            [program],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    try:
        return process.wait(timeout_s)
    except subprocess.TimeoutExpired:
        raise TimeoutError(f"SMARTS was stopped after timeout_s={timeout_s:g} seconds.") from None
    finally:
        if process.poll() is None:
            if sys.platform != "win32":  # A wrapper script's children share its new group.
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
            process.kill()
            process.wait()


def smarts(
    sky: ClearSky | None = None,
    *,
    atmosphere: str = "USSA",
    aerosol: str | None = None,
    co2_ppm: float = 420.0,
    executable: str | os.PathLike[str] | None = None,
    timeout_s: float = 60.0,
) -> SmartsSpectrum:
    """Run SMARTS 2.9.5 in a temporary folder for the sun, panel and air of `sky`.

    Args:
        sky: `ClearSky()` by default. It and the next three go to `smarts_cards`.
        executable: The batch program, smarts295bat, beside its data folders. By default the
            environment variable SMARTS_EXECUTABLE, or else that name on the search path.
        timeout_s: After this the program is stopped and `TimeoutError` is raised.
    """
    sky = ClearSky() if sky is None else sky
    cards = smarts_cards(sky, atmosphere=atmosphere, aerosol=aerosol, co2_ppm=co2_ppm)
    _TIMEOUT.check("timeout_s", finite_number(timeout_s, "timeout_s"))
    program = _program(executable)
    if sky.sun.zenith_deg >= 90:
        return SmartsSpectrum(
            wavelength_nm=np.array([280.0, 4000.0]),
            power_W_m2_nm=np.zeros(2),
            name="SMARTS, with the sun below the horizon",
        )
    with tempfile.TemporaryDirectory(prefix="smarts-") as name:
        folder = Path(name)
        spectra, report = folder / "smarts295.ext.txt", folder / "smarts295.out.txt"
        console = folder / "console.txt"
        _lend_data(program, folder)
        (folder / "smarts295.inp.txt").write_text(cards, encoding="ascii")
        exit_code = _run(program, folder, console, timeout_s)
        errors = report_messages(file_text(report), "ERROR") if report.is_file() else []
        if errors:
            raise RuntimeError(" ".join(errors))
        if exit_code or not spectra.is_file() or not spectra.stat().st_size:
            last_words = " ".join(file_text(console).split())[-300:]
            raise RuntimeError(
                f"SMARTS gave no spectrum (exit code {exit_code}); it printed {last_words!r}."
            )
        return read_smarts(spectra, column=1).replace(suns=sky.suns)
