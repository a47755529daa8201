import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pvengine as pv
from tests.cells.support import KT_V, diode, ideal, lost_mA_cm2
from tests.expectations import despite

ESAKI = pv.ParametricTunnel()

pytestmark = despite("all the photons", "more power than", "continued linearly")


def esaki_mA_cm2(model, drop_V):
    reduced, slope = drop_V / model.peak_voltage_V, model.excess_slope_per_V
    return (
        model.peak_current_mA_cm2 * reduced * np.exp(1 - reduced)
        + model.valley_current_mA_cm2
        * np.exp(-slope * model.valley_voltage_V)
        * np.expm1(slope * drop_V)
        + model.j0_mA_cm2 * np.expm1(drop_V / KT_V)
    )


def concentrator(*models, photocurrent=14e3, resistance=0.08):
    junctions = [diode(photocurrent, 1e-23, 1e-11), diode(1.1 * photocurrent, 1e-17)]
    tunnels = [pv.TunnelJunction(model=model) for model in models]
    return pv.SolarCell(
        [junctions[0], *tunnels, junctions[1]], series_resistance_ohm_cm2=resistance
    )


def test_a_resistive_tunnel_and_a_straight_table_are_series_resistances():
    plain = pv.solve_iv(concentrator(resistance=0.1), voltage_V=np.linspace(-1, 3.2, 30))
    for model in (
        pv.ResistiveTunnel(resistance_ohm_cm2=0.02),
        pv.TabulatedTunnel([1, 2], [5e4, 1e5]),
    ):
        iv = pv.solve_iv(concentrator(model), voltage_V=plain.voltage_V)
        np.testing.assert_allclose(iv.current_mA_cm2, plain.current_mA_cm2, rtol=1e-8)
        np.testing.assert_allclose(iv.tunnel_voltage_V[0], 2e-5 * iv.current_mA_cm2, rtol=1e-8)
        assert iv.pmax_mW_cm2 == pytest.approx(plain.pmax_mW_cm2, rel=1e-9)
        assert iv.opposite_sweep_mA_cm2 is None


tunnels = st.builds(
    pv.ParametricTunnel,
    peak_current_mA_cm2=st.sampled_from([3e3, 1e4, 4e4]),
    valley_current_mA_cm2=st.sampled_from([30.0, 1e3]),
    j0_mA_cm2=st.sampled_from([0.0, 1e-14]),
)


@settings(max_examples=15)
@given(
    st.lists(tunnels, min_size=1, max_size=3),
    st.sampled_from([0.0, 14.0, 6e3, 14e3]),
    st.sampled_from([0.0, 0.01, 0.2]),
    st.sampled_from(["down", "up"]),
)
def test_every_state_obeys_kirchhoffs_laws(models, photocurrent, resistance, sweep):
    cell = concentrator(*models, photocurrent=photocurrent, resistance=resistance)
    iv = pv.solve_iv(cell, sweep=sweep)
    current = iv.current_mA_cm2
    drops_V = iv.tunnel_voltage_V.sum(axis=0) + 1e-3 * resistance * current
    np.testing.assert_allclose(iv.junction_voltage_V.sum(axis=0) - drops_V, iv.voltage_V, atol=1e-9)
    for model, drop_V in zip(models, iv.tunnel_voltage_V, strict=True):
        np.testing.assert_allclose(esaki_mA_cm2(model, drop_V), current, rtol=5e-6, atol=1e-6)
    lost = [lost_mA_cm2(cell.junctions[0], at_V) for at_V in iv.junction_voltage_V[0]]
    np.testing.assert_allclose(photocurrent - np.array(lost), current, rtol=1e-8, atol=1e-6)
    assert iv.pmax_mW_cm2 >= iv.power_mW_cm2.max() * (1 - 1e-6) - 1e-20


def test_the_two_sweeps_differ_above_the_peak():
    down, up = (pv.solve_iv(concentrator(ESAKI), sweep=way) for way in ("down", "up"))
    np.testing.assert_allclose(down.opposite_sweep_mA_cm2, up.current_mA_cm2, atol=1e-6)
    assert (down.current_mA_cm2 - up.current_mA_cm2).max() > 0.5 * ESAKI.peak_current_mA_cm2
    assert max(map(len, down.all_currents_mA_cm2)) == 3
    assert up.pmax_mW_cm2 < down.pmax_mW_cm2
    assert any("peak" in note for note in down.notes)
    assert "opposite_sweep_mA_cm2" in down.to_dataframe()


def test_below_the_peak_neither_sweep_leaves_the_tunnelling_branch():
    for way in ("down", "up"):
        iv = pv.solve_iv(concentrator(ESAKI, photocurrent=6e3), sweep=way)
        assert iv.tunnel_voltage_V.max() < ESAKI.peak_voltage_V
        assert iv.opposite_sweep_mA_cm2 is None


def test_equal_tunnel_junctions_switch_one_at_a_time():
    iv = pv.solve_iv(concentrator(ESAKI, ESAKI, resistance=0))
    falling = (iv.tunnel_voltage_V > 0.11) & (iv.tunnel_voltage_V < 0.45)
    assert falling.sum(axis=0).max() == 1
    assert falling.any(axis=1).all()


def test_a_table_of_the_parametric_curve_gives_the_same_cell():
    drop_V = np.linspace(1.2, -0.2, 1401).round(3)
    table = pv.TabulatedTunnel(drop_V, esaki_mA_cm2(ESAKI, drop_V))
    given_V = np.linspace(0, 2.8, 29)
    curves = [pv.solve_iv(concentrator(model), voltage_V=given_V) for model in (ESAKI, table)]
    np.testing.assert_allclose(curves[1].current_mA_cm2, curves[0].current_mA_cm2, rtol=1e-3)


def test_a_table_that_is_too_short_is_named():
    iv = pv.solve_iv(concentrator(pv.TabulatedTunnel([0, 0.1, 0.2, 0.3], [0, 1e4, 1e4, 5e3])))
    assert any("outside its table" in note for note in iv.notes)


@pytest.mark.parametrize(
    ("voltage_V", "current", "message"),
    [
        ([0, 0.1, 0.1, 0.3], [0, 5, 6, 2], "one current for each voltage.*0.1 V"),
        ([0, 0.2, 0.1, 0.3], [0, 5, 6, 2], "turns back"),
        ([0, 0.1], [1, 5], "makes no power"),
        ([0, 0.1], [0, -5], "sign of its voltage"),
        ([0, 0.1], [0, 5, 6], "3 values"),
        ([0.1], [5], "at least two"),
    ],
)
def test_bad_tables_are_refused(voltage_V, current, message):
    with pytest.raises(ValueError, match=message):
        pv.TabulatedTunnel(voltage_V, current)


def test_an_unknown_sweep_is_refused():
    with pytest.raises(ValueError, match="direction of sweep"):
        pv.solve_iv(concentrator(), sweep="forward")


def test_what_its_layers_absorb_is_lost():
    gaas, wavelength_nm = pv.material("GaAs"), np.array([750.0, 800.0])
    top, bottom = ideal(1.9, 1.1).junctions
    cell = pv.SolarCell([top, pv.TunnelJunction([pv.Layer(gaas, 80)]), bottom])
    qe = pv.solve_qe(cell, wavelength_nm=wavelength_nm, optics=pv.BeerLambert())
    passed = np.exp(-4 * np.pi * gaas.at(300).nk(wavelength_nm).imag * 80 / wavelength_nm)
    np.testing.assert_allclose(qe.eqe[1], passed)
    np.testing.assert_allclose(qe.parasitic_absorptance, 1 - passed)


def test_tunnel_junctions_are_saved_and_printed(tmp_path):
    cell = concentrator(ESAKI, pv.TabulatedTunnel.example(), pv.ResistiveTunnel())
    cell = cell.replace(connection="independent")
    pv.io.save(cell, tmp_path / "cell.json")
    exec(pv.io.to_python(cell), names := {})
    assert pv.io.load(tmp_path / "cell.json") == cell == names["cell"]


def test_open_circuit_settles_when_a_junction_gets_no_light():
    junctions = [
        diode(0, 0.10674477366205477, shunt_resistance_ohm_cm2=196477754764.1379),
        diode(11.313690671451408, 4.1439477356241394e-07, 3.9937465029483204e-05),
        diode(3.6135522187890854, 7.764052162351925e-12),
    ]
    model = ESAKI.replace(
        peak_current_mA_cm2=865.0912627384023, valley_current_mA_cm2=11.668634842563145
    )
    iv = pv.solve_iv(pv.SolarCell([*junctions, pv.TunnelJunction(model=model)]))
    assert np.interp(iv.voc_V, iv.voltage_V, iv.current_mA_cm2) == pytest.approx(0, abs=1e-12)
