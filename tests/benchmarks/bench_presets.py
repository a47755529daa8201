"""Every preset as a slider drives it, beside the yardstick: tmm-faster's time for `tmm`."""

import functools
import time

import numpy as np

import pvengine as pv
from pvengine.base.progress import watch_progress
from tests.benchmarks.bench_optics import yardstick
from tests.benchmarks.harness import Measured, apart, benchmark, once, seconds

PATTERNED = pv.presets.nanoparticle_gaas()


def stepped(cell, path):
    """Return the IV and QE of `cell` with the value at `path` a little greater at each repeat."""

    def solve(repeat):
        changed = pv.with_parameters(
            cell, {path: pv.get_parameter(cell, path) * (1 + repeat / 1e3)}
        )
        return pv.solve_iv(changed), pv.solve_qe(changed)

    return solve


def preset_row(cell):
    """Time the thickest layer's slider, which a page opens on, and the top layer's; take the slower."""
    values = pv.parameters(cell)
    paths = [path for path in values if path.endswith(".thickness_nm")]
    paths = [max(paths, key=values.get), paths[0]] if paths else ["temperature_K"]
    works = [yardstick(), *(stepped(cell, path) for path in paths)]
    # They take turns, so that a slow spell of the machine falls on all.
    times = [[once(lambda _: work(repeat))[1] for work in works] for repeat in range(1, 23)]  # noqa: B023
    yardstick_s, *ours_s = np.median(times[1:], axis=0).tolist()
    detail = ", ".join(
        f"{which} {1e3 * each:.1f} ms"
        for which, each in zip(("thickest", "top"), ours_s, strict=False)
    )
    return Measured(
        max(ours_s), yardstick_s, ratio=max(ours_s) / yardstick_s, detail=detail * (len(paths) > 1)
    )


for name, make in pv.presets.catalogue().items():
    if name != PATTERNED.name:
        most = 2 if len(make().junctions) == 1 else 5
        row = functools.partial(preset_row, make())
        benchmark("presets", f"{name}: IV and QE", peer="Yardstick", at_most=most)(row)


def patterned_row(optics):
    def solve(repeat, optics=optics):
        cell = pv.with_parameters(PATTERNED, {"base.thickness_nm": 400 + repeat})
        with watch_progress(lambda *_: None):
            return pv.solve_iv(cell, optics=optics).jsc_mA_cm2

    yardstick_s, ours_s = seconds(yardstick(), 41), seconds(solve, 3, clock=time.perf_counter)
    agreement = apart("Jsc", solve(0), finest_mA_cm2(), 0.005, scale=finest_mA_cm2())
    return Measured(ours_s, yardstick_s, ratio=ours_s / yardstick_s, agreement=agreement)


@functools.cache
def finest_mA_cm2():
    """Return the photocurrent with every nanometre solved."""
    with watch_progress(lambda *_: None):
        qe = pv.solve_qe(PATTERNED, wavelength_nm=np.arange(280.0, 1000.0))
    return qe.photocurrent_mA_cm2()[0]


@benchmark("patterned", "The nanoparticle preset's IV, on all cores", peer="Yardstick", at_most=600)
def patterned():
    return patterned_row(pv.RCWA())


@benchmark("patterned", "Its first, rough answer", peer="Yardstick", at_most=100)
def patterned_roughly():
    return patterned_row(pv.RCWA().rough_for(PATTERNED))
