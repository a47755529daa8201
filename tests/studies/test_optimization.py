import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pvengine as pv

GAP = "absorber.model.band_gap_eV"


def test_the_best_gap_is_the_global_one_not_the_nearby_local_one():
    start = pv.with_parameters(pv.presets.ideal(), {GAP: 1.14})
    best = pv.optimize(start, {GAP: (0.6, 2.2)})
    scan = pv.sweep(start, {GAP: np.arange(1.05, 1.45, 0.004)}).efficiency
    assert best.converged
    assert best.parameters[GAP] == pytest.approx(1.337, abs=0.005)
    assert best.value >= scan.max()
    assert pv.solve_iv(best.design).efficiency == best.value


def test_a_coating_is_found_to_be_a_quarter_wave_of_the_geometric_mean_index():
    film = pv.Layer(pv.custom_material("film", nk=1.3), thickness_nm=20, name="film")
    stack = pv.SolarCell([film], substrate=pv.custom_material("wafer", nk=4.0))
    best = pv.optimize(
        stack,
        {"film.thickness_nm": (10, 150), "film.material.nk.n": (1.2, 3)},
        lambda cell: pv.solve_optics(cell, wavelength_nm=600).reflectance[0],
        minimize=True,
    )
    assert list(best.parameters.values()) == pytest.approx([75, 2], rel=1e-3)
    assert best.converged


def peak(cell):
    if cell.shading > 0.8:
        raise ValueError("too dark")
    return 1 - (cell.shading - 0.3) ** 2 - math.log10(cell.series_resistance_ohm_cm2 / 0.01) ** 2


BOUNDS = {"shading": (0, 1), "series_resistance_ohm_cm2": (1e-4, 1e3)}


def test_failures_are_avoided_and_a_search_repeats_on_any_executor():
    best = pv.optimize(pv.presets.ideal(), BOUNDS, peak)
    assert list(best.parameters.values()) == pytest.approx([0.3, 0.01], rel=3e-3)
    assert any("too dark" in note for note in best.notes)
    with ThreadPoolExecutor(2) as executor:
        again = pv.optimize(pv.presets.ideal(), BOUNDS, peak, executor=executor)
    assert again.to_dataframe().equals(best.to_dataframe())


def test_an_optimum_on_a_bound_is_pointed_out():
    best = pv.optimize(pv.presets.ideal(), {"light.suns": (1, 100)}, objective="voc_V")
    assert best.parameters["light.suns"] == pytest.approx(100, rel=1e-3)
    assert "upper bound" in best.notes[0]


def test_an_unfinished_search_says_so_and_keeps_its_best():
    with pytest.warns(pv.DataWarning, match="ran out of evaluations"):
        short = pv.optimize(pv.presets.ideal(), BOUNDS, peak, max_evaluations=50)
    assert len(short.trial_values) <= 50
    assert not short.converged
    tried = []

    def impatient(cell):
        if len(tried) == 5:
            raise KeyboardInterrupt
        tried.append(cell.shading)
        return cell.shading

    with pytest.warns(pv.DataWarning, match="interrupted"):
        stopped = pv.optimize(pv.presets.ideal(), {"shading": (0, 1)}, impatient)
    assert stopped.value == stopped.design.shading == max(tried)


@pytest.mark.parametrize(
    ("bounds", "options", "words"),
    [
        ({GAP: (2, 1)}, {}, r"\(lowest, highest\)"),
        ({GAP: (1, math.inf)}, {}, "finite"),
        ({"shading": (0, 30)}, {}, "not percent"),
        ({"absorber.model.back": (0, 1)}, {}, "not a number"),
        ({GAP: (1, 2)}, {"objective": "voc"}, "did you mean 'voc_V'"),
        ({GAP: (1, 2)}, {"solve": lambda cell: {"a": 1, "b": 2}}, "objective="),
        ({GAP: (1, 2)}, {"max_evaluations": 3}, "from 40 up"),
    ],
)
def test_slips_are_named(bounds, options, words):
    with pytest.raises(ValueError, match=words):
        pv.optimize(pv.presets.ideal(), bounds, **options)


def test_a_search_in_which_nothing_solves_gives_the_reason():
    with pytest.raises(pv.ConvergenceError, match="too dark"):
        pv.optimize(pv.presets.ideal(), {"shading": (0.9, 1)}, peak)


def test_the_ranking_finds_a_planted_fault_and_its_gains_are_real():
    cell = pv.presets.gaas().replace(series_resistance_ohm_cm2=8)
    ranking = pv.rank_parameters(cell)
    assert ranking.improvements[0][:3] == ("series_resistance_ohm_cm2", 8, 4)
    gains = [it.gain for it in ranking.improvements]
    assert gains == sorted(gains, reverse=True)
    assert "temperature_K" not in ranking.to_dataframe().path.tolist()
    for path, _, better_value, gain in ranking.improvements[:6]:
        better = pv.solve_iv(pv.with_parameters(cell, {path: better_value}))
        assert better.efficiency - ranking.efficiency == pytest.approx(gain, rel=1e-9)


def test_the_ranking_sees_an_optimum_nearer_than_its_full_step():
    cell = pv.with_parameters(pv.presets.gaas(), {"items.1.thickness_nm": 40})
    (found,) = pv.rank_parameters(cell, parameters=["items.1.thickness_nm"]).improvements
    assert 45 < found.better_value < 60
    (none,) = pv.rank_parameters(pv.presets.ideal(), parameters=[GAP]).improvements
    assert none == (GAP, 1.34, 1.34, 0)
