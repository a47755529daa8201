"""Compiling every kernel ahead of time, by solving one small problem of each kind.

tests/serving/test_warm.py fails when a kernel is not reached from here.
"""

import contextlib
import multiprocessing
import sys
from collections.abc import Callable, Iterable, Iterator
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any

import psutil

import pvengine as pv
from pvengine.base.compiling import NotCompiled, from_cache_only
from pvengine.base.cores import usable_cores
from pvengine.base.errors import collected_warnings
from pvengine.base.progress import watch_progress

_NICEST = 19


def _optics(cell: pv.SolarCell) -> None:
    pv.solve_optics(cell, wavelength_nm=[600, 1100]).absorption_per_nm([100, 200])


def _depletion() -> None:
    # In the dark first, which waits for neither the optics nor the series connection.
    (junction,) = pv.junction_responses(pv.presets.gaas(), pv.light.dark())
    junction.notes_at(1.0)
    pv.solve_qe(pv.presets.gaas(), optics=pv.BeerLambert())


def _series() -> None:
    diode = pv.TwoDiode(photocurrent_mA_cm2=20, j01_mA_cm2=1e-12)
    pv.solve_iv(pv.SolarCell((pv.Junction(model=diode),)))


def _tandems() -> None:
    tandem = pv.ideal_tandem([1.7, 1.1])
    pv.solve_iv(tandem)
    pv.solve_iv(tandem.replace(connection="independent", radiative_coupling=True))
    pv.solve_efficiency_map(pv.ideal_tandem([1.3]), gaps_eV=[[1.3]])


def _junctions() -> None:
    for model in (pv.DriftDiffusion, pv.Depletion):
        cell = pv.with_model(pv.presets.gaas(), model)
        for solve in (pv.solve_iv, pv.solve_qe, pv.solve_bands, pv.solve_losses):
            solve(cell)


def _wells() -> None:
    potential, quantum = pv.quantum.Potential.example(), pv.quantum
    quantum.solve_levels(potential)
    quantum.solve_minibands(potential)
    quantum.solve_transmission(potential)
    quantum.solve_local_density(potential)
    quantum.solve_absorption(pv.QuantumWells.example())


def _grids() -> None:
    pv.solve_grid(pv.GridCell.example().replace(metal=pv.circuits.MetalMask.example()))


STEPS: dict[str, Callable[[], object]] = {
    "depletion": _depletion,
    "optics": lambda: _optics(pv.presets.gaas()),
    "series": _series,
    "drift-diffusion": _junctions,
    "grids": _grids,
    "modules": lambda: pv.solve_module(pv.Module.example()),
    "textures": lambda: _optics(pv.presets.textured_silicon()),
    "quantum wells": _wells,
    "gratings": lambda: _optics(pv.presets.nanoparticle_gaas()),
    "tandems": _tandems,
}
FIRST = tuple(STEPS)[:3]
"""What the cell page, and nearly every other, waits for. They share no kernel."""


def _run(step: str) -> None:
    with watch_progress(lambda *_: None), collected_warnings():
        STEPS[step]()


def load(step: str) -> bool:
    """Take a step's kernels from the cache, and return whether they were all there."""
    try:
        with from_cache_only():
            _run(step)
    except NotCompiled:
        return False
    return True


def _give_way() -> None:
    """Take the lowest priority, for this process and those that it starts."""
    with contextlib.suppress(psutil.Error):
        psutil.Process().nice(getattr(psutil, "IDLE_PRIORITY_CLASS", _NICEST))
    # Linux may share the cores by session, before it does by process.
    with contextlib.suppress(OSError):
        Path("/proc/self/autogroup").write_text(str(_NICEST))


def _side_by_side(steps: Iterable[str], at_once: int) -> Iterator[str]:
    """Compile each step in a process of its own, and yield those that end."""
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    waiting = list(steps)
    running: dict[Any, tuple[str, Any]] = {}
    while waiting or running:
        while waiting and len(running) < at_once:
            process = context.Process(target=_run, args=waiting[:1], daemon=True)
            process.start()
            running[process.sentinel] = waiting.pop(0), process
        for sentinel in wait(list(running)):
            step, process = running.pop(sentinel)
            process.join()
            yield step


def _compile(steps: list[str]) -> Iterator[str]:
    """Compile on all cores, the `FIRST` before the rest, and yield each step as it ends."""
    cores, first = usable_cores(), [step for step in steps if step in FIRST]
    yield from _side_by_side(first, len(first) if cores > 1 else 1)
    yield from _side_by_side((step for step in steps if step not in FIRST), cores)


def warm() -> None:
    """Compile whatever is not in numba's cache yet, with a progress bar."""
    from tqdm import tqdm

    cold = [step for step in STEPS if not load(step)]
    tqdm.monitor_interval = 0  # No thread may run while processes are forked.
    look = "{desc:28}{bar:28} {n_fmt}/{total_fmt} {elapsed}"
    ready = len(STEPS) - len(cold)
    with tqdm(desc="Compiling", total=len(STEPS), initial=ready, bar_format=look) as bar:
        for step in _compile(cold):
            bar.set_description_str(f"Compiled {step}")
            bar.update()
        for step in cold:  # If a process failed, its error is raised here.
            _run(step)
        bar.set_description_str("All kernels are compiled")


def warm_in_background() -> None:
    """Do the same without a word, and at the lowest priority, in a session of its own.

    So an open page comes first: it compiles what it needs itself, or waits for whoever has begun.
    """
    _give_way()
    for steps in (FIRST, STEPS):
        list(_compile([step for step in steps if not load(step)]))


if __name__ == "__main__":
    warm_in_background()
