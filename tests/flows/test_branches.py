"""Branch currents against Kirchhoff's laws, the diode law and the other solvers."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pvengine as pv
from pvengine.base.constants import thermal_voltage_V


def wired_tandem(connection):
    def junction(gap_eV):
        return pv.Junction(
            model=pv.TwoDiode(band_gap_eV=gap_eV, radiative_efficiency=0.3),
            series_resistance_ohm_cm2=0.4,
            shunt_resistance_ohm_cm2=900,
            breakdown=pv.Breakdown(voltage_V=1.5),
        )

    link = pv.TunnelJunction(model=pv.ResistiveTunnel(resistance_ohm_cm2=0.7))
    return pv.SolarCell(
        [junction(1.6), *[link] * (connection == "series"), junction(1.1)],
        series_resistance_ohm_cm2=1.1,
        shunt_resistance_ohm_cm2=700,
        radiative_coupling=True,
        connection=connection,
    )


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(-1, 0.8), st.floats(0, 5), st.floats(10, 1e5))
def test_each_branch_obeys_its_own_law(voltage_V, series, shunt):
    model = pv.TwoDiode(photocurrent_mA_cm2=35, j01_mA_cm2=1e-9, j02_mA_cm2=1e-5)
    cell = pv.SolarCell(
        [pv.Junction(model=model)], series_resistance_ohm_cm2=series, shunt_resistance_ohm_cm2=shunt
    )
    result = pv.flows.solve_branches(cell, voltage_V=voltage_V)
    (circuit,), (junction,) = result.circuits, result.junctions
    inner_V = voltage_V + 1e-3 * series * result.current_mA_cm2
    reduced = inner_V / thermal_voltage_V(cell.temperature_K)
    diodes = {"diode 1": 1e-9 * math.expm1(reduced), "diode 2": 1e-5 * math.expm1(reduced / 2)}
    assert dict(junction.diodes_mA_cm2) == pytest.approx(diodes, rel=1e-6, abs=1e-12)
    assert circuit.shunt_mA_cm2 == pytest.approx(1e3 * inner_V / shunt, abs=1e-7)
    left = 35 - sum(diodes.values()) - 1e3 * inner_V / shunt
    assert circuit.current_mA_cm2 == pytest.approx(left, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("voltage_V", [None, -1.0, 0.0, 2.2])
def test_a_tandem_with_every_kind_of_branch_agrees_with_its_curve(voltage_V):
    cell = wired_tandem("series")
    result = pv.flows.solve_branches(cell, voltage_V=voltage_V)
    curve = pv.solve_iv(cell, voltage_V=[result.voltage_V])
    (circuit,) = result.circuits
    assert voltage_V is not None or result.voltage_V == pytest.approx(curve.vmp_V)
    assert circuit.voltage_V == pytest.approx(result.voltage_V, abs=1e-8)
    assert circuit.current_mA_cm2 == pytest.approx(curve.current_mA_cm2[0])
    assert result.junctions[1].sources_mA_cm2["light from above"] >= 0
    for it in result.junctions:
        taken = sum(it.diodes_mA_cm2.values()) + sum(it.leaks_mA_cm2.values())
        assert sum(it.sources_mA_cm2.values()) - taken == pytest.approx(it.current_mA_cm2)


def test_independent_junctions_each_have_a_circuit_at_their_own_best_point():
    cell = wired_tandem("independent")
    circuits = pv.flows.solve_branches(cell).circuits
    for circuit, alone in zip(circuits, pv.solve_iv(cell).subcells, strict=True):
        assert circuit.voltage_V == pytest.approx(alone.vmp_V)
        assert circuit.current_mA_cm2 == pytest.approx(alone.jmp_mA_cm2)


def test_the_depletion_models_diodes_are_its_regions():
    cell = pv.presets.gaas()
    (junction,) = pv.flows.solve_branches(cell, voltage_V=0.9).junctions
    regions = pv.junction_responses(cell)[0].saturation_mA_cm2(junction.voltage_V)
    excess = math.expm1(junction.voltage_V / thermal_voltage_V(cell.temperature_K))
    expected = [(regions["emitter"] + regions["base"])[0], regions["depletion region"][0]]
    found = [current / excess for current in junction.diodes_mA_cm2.values()]
    assert found == pytest.approx(expected, rel=1e-3, abs=0)


def test_currents_that_do_not_add_up_are_a_broken_law():
    result = pv.flows.solve_branches(pv.presets.ideal())
    (circuit,) = result.circuits
    leaky = circuit._replace(junctions=(circuit.junctions[0]._replace(current_mA_cm2=1.0),))
    assert not result.broken_laws()
    assert type(result)(**vars(result) | {"circuits": (leaky,)}).broken_laws()
