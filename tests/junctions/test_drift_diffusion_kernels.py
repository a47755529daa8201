"""The parts of the drift-diffusion kernel, each against something that does not share its algebra."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pvengine as pv
from pvengine.base.constants import CHARGE_C, VACUUM_PERMITTIVITY_F_CM
from pvengine.junctions.drift_diffusion import kernels
from pvengine.junctions.drift_diffusion.kernels import equations, ladder
from pvengine.junctions.drift_diffusion.kernels.iteration import BY_BIAS

TOTAL = np.array([0, 1, -1])


def random_rungs(seed, number, shared=0.0, count=7):
    """Return a chain with full blocks. `shared` scales a term that both carriers' rows hold."""
    random = np.random.default_rng(seed)

    def draw(*shape):
        drawn = random.uniform(-0.2, 0.2, (2, count, *shape))
        return drawn[0] + 1j * drawn[1] if number is complex else drawn[0]

    rungs = np.zeros(count, ladder.rung_record(number))
    for name in ("held_slopes", "link", "pull"):
        rungs[name] = draw(3, 3) + np.eye(3) * random.uniform(1, 2, (count, 3, 1))
    rungs["held"], rungs["flux"] = draw(3), draw(3)
    rungs["total"], rungs["total_slopes"] = rungs["held"] @ TOTAL, TOTAL @ rungs["held_slopes"]
    rungs["held_slopes"][:, 1:] += shared * (draw(1, 3) + np.array([0, 1, 1]))
    rungs["is_joined"][:-1] = random.random(count - 1) < 0.25
    return rungs


def dense_system(rungs):
    """Return the matrix over the groups of joined nodes, its right side, and each node's group."""
    group = np.append(0, np.cumsum(rungs["is_joined"] == 0))
    size = group[-1]
    matrix = np.zeros((size + 1, 3, size + 1, 3), rungs["held"].dtype)
    right = np.zeros((size + 1, 3), matrix.dtype)
    for rung, here in zip(rungs, group, strict=False):
        matrix[here, :, here] += rung["held_slopes"]
        right[here] -= rung["held"]
        for row, sign in () if rung["is_joined"] else ((here, 1), (here + 1, -1)):
            matrix[row, :, here] += sign * rung["link"]
            matrix[row, :, here + 1] -= sign * rung["pull"]
            right[row] += sign * rung["flux"]
    return matrix[:-1, :, :-1].reshape(3 * size, -1), right[:-1].ravel(), group[:-1]


@pytest.mark.parametrize("number", [float, complex])
@given(seed=st.integers(0, 10**6), shared=st.sampled_from([0.0, 1e6]))
def test_the_ladder_agrees_with_a_dense_solve(number, seed, shared):
    rungs = random_rungs(seed, number, shared)
    matrix, right, group = dense_system(rungs)
    last, close = rungs[-1], {"rel": 1e-6, "abs": 1e-7}
    changes = np.empty((len(rungs), 3), number)
    admittance = ladder.factorise(rungs)
    assert rungs["replaced"].any() == bool(shared)

    expected = np.linalg.solve(matrix, right).reshape(-1, 3)
    total = ladder.solve(rungs, changes)
    assert changes == pytest.approx(expected[group], **close)
    assert total == pytest.approx(TOTAL @ (last["flux"] - last["link"] @ expected[-1]), **close)

    moved = np.array([0.3, -0.7, 1.1])
    right[:], right[-3:] = 0, last["pull"] @ moved
    expected = np.linalg.solve(matrix, right).reshape(-1, 3)
    ladder.follow_terminal(rungs, tuple(moved), changes)
    assert changes == pytest.approx(expected[group], **close)
    flux = TOTAL @ (last["pull"] @ moved - last["link"] @ expected[-1])
    assert admittance @ moved == pytest.approx(flux, **close)

    right[-3:] = TOTAL @ last["link"]
    ladder.influences(rungs, changes)
    assert changes == pytest.approx(np.linalg.solve(matrix.T, right).reshape(-1, 3)[group], **close)


def test_one_factorisation_serves_another_right_side():
    rungs, changes = random_rungs(1, float), np.empty((7, 3))
    ladder.factorise(rungs)
    ladder.solve(rungs, changes)
    rungs["flux"], rungs["held"], rungs["total"] = 0, [1, 0, 0], 0
    ladder.solve(rungs, changes)
    matrix, right, group = dense_system(rungs)
    assert changes == pytest.approx(np.linalg.solve(matrix, right).reshape(-1, 3)[group])


def test_a_link_thirty_decades_weaker_keeps_its_digits():
    links = [3.0, 7e-30, 5.0, 2.0]
    rungs = np.zeros(len(links), ladder.rung_record(float))
    rungs["link"] = rungs["pull"] = np.multiply.outer(links, np.eye(3))
    rungs["held_slopes"][0], rungs["total_slopes"][0] = np.eye(3), TOTAL
    in_series = 1 / sum(1 / Fraction(link) for link in [1.0, *links])
    assert ladder.factorise(rungs) == pytest.approx(float(in_series) * TOTAL, rel=1e-14, abs=0)


def linearised(solver, state, bias):
    rungs = np.zeros(len(state), ladder.rung_record(float))
    readings = np.zeros(len(state), kernels.READING_RECORD)
    device = solver.device
    equations.linearise(
        solver.nodes,
        device.contacts,
        device.fermi,
        solver.generation_cm2_s,
        bias,
        state,
        rungs,
        readings,
    )
    return rungs, readings


def steady_state(cell, voltage_V, light=None, **options):
    model = pv.DriftDiffusion(**options)
    cell = cell.replace(items=[cell.junctions[0].replace(model=model)])
    return pv.junction_responses(cell, light)[0].steady_state(voltage_V)


def heterojunction():
    """Every mechanism matters somewhere in it, and one layer is degenerate."""
    gaas, window = pv.material("GaAs"), pv.material("AlGaAs", Al=0.3)
    layers = [
        pv.Layer(window, 50, acceptors_cm3=2e18, lifetime_ns=1, interface_recombination_cm_s=1e5),
        pv.Layer(gaas, 500, donors_cm3=1e16, electron_lifetime_ns=2, hole_lifetime_ns=30),
        pv.Layer(gaas, 100, donors_cm3=2e19, lifetime_ns=1e3),
    ]
    return pv.SolarCell([pv.Junction(layers, front_recombination_cm_s=1e4)])


@pytest.mark.parametrize("statistics", ["Boltzmann", "Fermi-Dirac"])
@pytest.mark.parametrize("voltage_V", [0.3, 1.2])
@pytest.mark.parametrize("unknown", range(3))
def test_every_slope_is_the_derivative_of_its_term(statistics, voltage_V, unknown):
    """A wrong slope in a new mechanism only slows Newton's method, but it falsifies the QE."""
    solver, point = steady_state(
        heterojunction(), voltage_V, pv.light.dark(), statistics=statistics
    )
    rungs, _ = linearised(solver, point.state, point.bias)
    # Nodes that are joined move together, and their neighbours stand still.
    group = np.append(0, np.cumsum(rungs["is_joined"][:-1] == 0))
    carries = rungs["is_joined"] == 0
    for parity in (0, 1):
        moved = group % 2 == parity
        step = 1e-5 * np.outer(moved, np.eye(3)[unknown])
        above, below = (linearised(solver, point.state + s, point.bias)[0] for s in (step, -step))
        for term, slopes, sign, where in (
            ("held", "held_slopes", 1, moved),
            ("flux", "link", -1, moved & carries),
            ("flux", "pull", 1, np.append(moved[1:], False) & carries),
        ):
            measured = (above[term] - below[term])[where] / 2e-5
            claimed = sign * rungs[slopes][where]
            scale = np.abs(claimed).max(axis=2) + 1e-4 * np.abs(rungs[term][where])
            assert (np.abs(measured - claimed[:, :, unknown]) <= 1e-5 * scale).all(), slopes


def test_stored_carriers_in_a_complex_ladder_give_the_depletion_capacitance():
    silicon, doping_cm3, reverse_V, omega_per_s = pv.material("Si"), 1e16, 5.0, 1e4
    layers = [
        pv.Layer(silicon, 3000, donors_cm3=doping_cm3, lifetime_ns=1e3),
        pv.Layer(silicon, 3000, acceptors_cm3=doping_cm3, lifetime_ns=1e3),
    ]
    solver, point = steady_state(pv.SolarCell([pv.Junction(layers)]), -reverse_V, pv.light.dark())
    real, readings = linearised(solver, point.state, point.bias)
    rungs = real.astype(ladder.rung_record(complex))
    stored = np.exp([readings["log_electrons"], readings["log_holes"]]) * solver.nodes["box_cm"]
    for rung, n, p in zip(rungs, *(1j * omega_per_s * stored), strict=True):
        equations.hold_apart(rung, (0j, 0j, 0j), ((0j, 0j, 0j), (n, n, 0j), (-p, 0j, p)))
    kT_eV = solver.device.kT_eV
    admittance_S_cm2 = -CHARGE_C * np.dot(ladder.factorise(rungs), BY_BIAS) / kT_eV

    state = silicon.at(300)
    permittivity = state.permittivity * VACUUM_PERMITTIVITY_F_CM
    # An abrupt junction, with the 2kT that the tails of the majority carriers take off the barrier.
    barrier_V = 2 * kT_eV * (np.log(doping_cm3 / state.intrinsic_density_cm3) - 1) + reverse_V
    width_cm = np.sqrt(4 * permittivity * barrier_V / (CHARGE_C * doping_cm3))
    assert admittance_S_cm2.imag / omega_per_s == pytest.approx(permittivity / width_cm, rel=2e-3)
