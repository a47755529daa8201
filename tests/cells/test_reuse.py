"""Nothing is computed twice, and what is reused never stands in for something else."""

import functools
import gc
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pvengine as pv
from pvengine.base.errors import collected_warnings
from pvengine.base.memory import Recent
from pvengine.base.parameters import parts, replaced
from pvengine.junctions.drift_diffusion import kernels

MODELS = pytest.mark.parametrize("model", [pv.Depletion, pv.DriftDiffusion])


@functools.cache
def memories():
    return [it for it in gc.get_objects() if type(it) is Recent]


def forget():
    for memory in memories():
        memory.clear()


def counted(monkeypatch, owner, name):
    calls, plain = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(1) or plain(*given))
    return calls


def with_base(cell, **changes):
    return pv.with_parameters(cell, {f"base.{name}": value for name, value in changes.items()})


@MODELS
def test_doping_and_lifetime_reuse_the_optics_and_thickness_does_not(monkeypatch, model):
    cell = pv.with_model(pv.presets.gaas(), model)
    forget()
    before = pv.solve_iv(cell).voc_V
    solves = counted(monkeypatch, pv.TransferMatrix, "solve")
    for change in ({"lifetime_ns": 3}, {"donors_cm3": 3e17}):
        assert abs(pv.solve_iv(with_base(cell, **change)).voc_V - before) > 1e-4
    assert not solves
    pv.solve_iv(with_base(cell, thickness_nm=2345))
    assert solves


def test_the_views_of_a_cell_share_one_solution(monkeypatch):
    cell = pv.with_model(pv.presets.gaas(), pv.DriftDiffusion)
    solves = counted(monkeypatch, pv.TransferMatrix, "solve")
    steps = counted(monkeypatch, kernels, "newton")
    for view in (functools.partial(pv.solve_qe, bias_light=pv.light.standard()), pv.solve_bands):
        forget()
        steps.clear()
        view(cell)
        alone = len(steps)
        forget()
        pv.solve_iv(cell)
        steps.clear()
        solves.clear()
        view(cell)
        assert not solves
        assert len(steps) < alone


def figures(cell, light, optics):
    with collected_warnings():
        iv = pv.solve_iv(cell, light, optics=optics)
        qe = pv.solve_qe(cell, bias_light=light, optics=optics)
        bands = pv.solve_bands(cell, light, optics=optics)
    return iv.current_mA_cm2, qe.eqe, bands.conduction_band_eV, iv.notes, qe.notes


@pytest.mark.parametrize(
    ("preset", "model"),
    [("gaas", pv.Depletion), ("gaas", pv.DriftDiffusion), ("textured_silicon", pv.Depletion)],
)
def test_an_answer_does_not_depend_on_what_was_solved_before(preset, model):
    cell, sun = pv.with_model(getattr(pv.presets, preset)(), model), pv.light.standard()
    slanting = (pv.TransferMatrix if preset == "gaas" else pv.RayOptics)(angle_deg=50)
    cells = [
        cell.replace(temperature_K=340),
        cell.replace(shading=0.2),
        cell.replace(substrate=None),
    ]
    for path, layer in parts(cell):
        if isinstance(layer, pv.Layer):
            cells.append(replaced(cell, (*path, "thickness_nm"), 0.8 * layer.thickness_nm))
    cells += [with_base(cell, lifetime_ns=7), with_base(cell, interface_recombination_cm_s=1e4)]
    cases = [(it, sun, None) for it in cells]
    cases += [(cell, sun.replace(suns=5), None), (cell, sun, slanting)]
    for case in cases:
        forget()
        afresh = figures(*case)
        forget()
        figures(cell, sun, None)
        for _ in range(2):
            np.testing.assert_equal(figures(*case), afresh)


def test_a_memory_keeps_the_latest_and_no_failure():
    memory = Recent(2)
    assert [memory.get(key, lambda n=n: n) for n, key in enumerate("abacb")] == [0, 1, 0, 3, 4]
    with pytest.raises(ZeroDivisionError):
        memory.get("d", lambda: 1 / 0)
    assert memory.get("d", lambda: 5) == 5


def test_threads_that_want_one_value_make_it_once():
    memory, together = Recent(1), threading.Barrier(4)

    def slowly():
        threading.Event().wait(0.05)
        return object()

    def get(_):
        together.wait()
        return memory.get("key", slowly)

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(get, range(4)))) == 1


class Darkening(pv.TransferMatrix):
    def solve(self, stack):
        stack.nk[1] += 0.3j
        return super().solve(stack)


def test_a_model_or_method_that_edits_what_it_is_given_spoils_no_later_solve():
    cell = pv.presets.gaas()
    before = pv.solve_iv(cell).jsc_mA_cm2
    forget()
    assert pv.solve_iv(cell, optics=Darkening()).jsc_mA_cm2 < 0.9 * before
    absorption = pv.junction_responses(cell)[0].site.absorption
    absorption.wavelength_nm[:] *= 0.9
    absorption.absorptance[:] = 0
    assert pv.solve_iv(cell).jsc_mA_cm2 == before
