import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import lambertw

import pvengine as pv
from pvengine.cells.series import SeriesStack
from tests.cells.support import KT_V, diode, ideal, lost_mA_cm2, root, terminal_voltage_V
from tests.expectations import despite


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


junctions = st.builds(
    diode,
    photocurrent=st.sampled_from([0.0, 14.0]) | decades(-6, 5),
    j01=decades(-40, 0),
    j02=st.just(0.0) | decades(-20, 0),
    shunt_resistance_ohm_cm2=st.none() | decades(-1, 12),
    breakdown=st.none()
    | st.builds(pv.Breakdown, voltage_V=st.floats(0.5, 12), softness_V=st.floats(0.05, 2)),
)
cells = st.builds(
    lambda items, **cell: pv.SolarCell(items, **cell),
    st.lists(junctions, min_size=1, max_size=5),
    series_resistance_ohm_cm2=st.just(0.0) | decades(-4, 12),
)


@given(cells, st.lists(st.floats(-8, 1.3), min_size=1, max_size=8))
@despite("photons")
def test_every_state_obeys_kirchhoffs_laws(cell, shares):
    voltage_V = np.round(shares, 6) * (pv.solve_iv(cell).voc_V + 0.2)
    voltage_V = np.maximum(voltage_V, -15)
    iv = pv.solve_iv(cell, voltage_V=voltage_V)
    dropped_V = 1e-3 * cell.series_resistance_ohm_cm2 * iv.current_mA_cm2
    np.testing.assert_allclose(iv.junction_voltage_V.sum(axis=0) - dropped_V, voltage_V, atol=1e-9)
    for junction, own_V in zip(cell.junctions, iv.junction_voltage_V, strict=True):
        photocurrent = junction.model.photocurrent_mA_cm2
        passed = [photocurrent - lost_mA_cm2(junction, at_V) for at_V in own_V]
        np.testing.assert_allclose(
            passed, iv.current_mA_cm2, rtol=1e-8, atol=1e-10 * photocurrent + 1e-50
        )


@given(cells)
@despite("all the photons", "radiative limit", "more power than")
def test_figures_of_merit_match_a_plain_root_finder(cell):
    iv = pv.solve_iv(cell)
    assert iv.voc_V == pytest.approx(terminal_voltage_V(cell, 0), rel=1e-10, abs=1e-15)
    assert iv.pmax_mW_cm2 >= iv.power_mW_cm2.max() * (1 - 1e-9) - 1e-50
    if iv.voc_V > 1e-6:
        most = 2 * max(iv.junction_photocurrent_mA_cm2)
        jmp = root(lambda current: terminal_voltage_V(cell, current) - iv.vmp_V, 0, most)
        assert iv.jmp_mA_cm2 == pytest.approx(jmp, rel=1e-7, abs=0)


@pytest.mark.parametrize("series_ohm_cm2", [1e-3, 1.0, 20.0])
@pytest.mark.parametrize("shunt_ohm_cm2", [50.0, np.inf])
def test_one_diode_matches_lamberts_function(series_ohm_cm2, shunt_ohm_cm2):
    cell = pv.SolarCell(
        [diode(30, 1e-9, shunt_resistance_ohm_cm2=shunt_ohm_cm2)],
        series_resistance_ohm_cm2=series_ohm_cm2,
    )
    voltage_V, rs = np.linspace(-1, 0.7, 18), 1e-3 * series_ohm_cm2
    share = 1 / (1 + series_ohm_cm2 / shunt_ohm_cm2)
    argument = share * rs * 1e-9 / KT_V * np.exp(share * (voltage_V + rs * (30 + 1e-9)) / KT_V)
    exact = (
        share * (30 + 1e-9 - 1e3 * voltage_V / shunt_ohm_cm2) - KT_V / rs * lambertw(argument).real
    )
    np.testing.assert_allclose(pv.solve_iv(cell, voltage_V=voltage_V).current_mA_cm2, exact, 1e-10)


def test_no_resistances_give_the_diode_equation():
    cell = pv.SolarCell([diode(30, 1e-9, shunt_resistance_ohm_cm2=np.inf)])
    iv = pv.solve_iv(cell, voltage_V=np.linspace(-3, 2, 26))
    np.testing.assert_allclose(iv.current_mA_cm2, 30 - 1e-9 * np.expm1(iv.voltage_V / KT_V), 1e-11)
    assert iv.vmp_V == pytest.approx(KT_V * (lambertw(np.e * (30 / 1e-9 + 1)).real - 1), rel=1e-9)


def test_a_huge_series_resistance_gives_a_straight_line():
    iv = pv.solve_iv(pv.SolarCell([diode()], series_resistance_ohm_cm2=1e15))
    assert iv.jsc_mA_cm2 == pytest.approx(iv.voc_V / 1e12, rel=1e-9, abs=0)
    assert iv.fill_factor == pytest.approx(0.25, rel=1e-9)


def test_a_batch_of_voltages_equals_one_at_a_time():
    cell = pv.SolarCell([diode(14, 1e-24, 1e-11), diode(15), diode(25, 1e-3)])
    voltage_V = np.random.default_rng(0).uniform(-2, 3.2, 25)
    batch = pv.solve_iv(cell, voltage_V=voltage_V)
    for point, at_V in enumerate(voltage_V):
        single = pv.solve_iv(cell, voltage_V=at_V)
        assert single.current_mA_cm2[0] == pytest.approx(batch.current_mA_cm2[point], rel=1e-11)
        np.testing.assert_allclose(
            single.junction_voltage_V[:, 0], batch.junction_voltage_V[:, point], atol=1e-9
        )


def test_exactly_matched_junctions_share_the_voltage_by_their_dark_currents():
    iv = pv.solve_iv(pv.SolarCell([diode(14, 1e-30), diode(14, 1e-22)]), voltage_V=1.0)
    upper_V, lower_V = iv.junction_voltage_V[:, 0]
    assert upper_V - lower_V == pytest.approx(KT_V * np.log(1e8), abs=1e-5)


def test_the_cells_shunt_lies_inside_its_series_resistance():
    bare = pv.SolarCell([diode(14, series_resistance_ohm_cm2=2), diode(16, 1e-12)])
    inner = pv.solve_iv(bare)
    current = inner.current_mA_cm2 - 1e3 * inner.voltage_V / 300
    cell = bare.replace(shunt_resistance_ohm_cm2=300, series_resistance_ohm_cm2=5)
    iv = pv.solve_iv(cell, voltage_V=inner.voltage_V - 5e-3 * current)
    np.testing.assert_allclose(iv.current_mA_cm2, current, atol=1e-9)
    assert pv.solve_iv(cell, voltage_V=iv.voc_V).current_mA_cm2[0] == pytest.approx(0, abs=1e-9)
    assert 1 <= iv.pmax_mW_cm2 / iv.power_mW_cm2.max() < 1.001


def test_a_limiting_junction_that_breaks_down_lets_the_other_set_jsc():
    weak = diode(5, 1e-3, breakdown=pv.Breakdown(voltage_V=0.5, softness_V=0.02))
    iv = pv.solve_iv(pv.SolarCell([diode(20, 1e-24), weak]), voltage_V=[0, 1.2])
    np.testing.assert_allclose(iv.current_mA_cm2, [20, 5], rtol=1e-3)
    assert iv.junction_voltage_V[1, 0] == pytest.approx(-0.5 - 0.02 * np.log(15), abs=1e-4)


def test_a_search_that_fails_raises():
    curve = pv.JunctionCurve(photocurrent_mA_cm2=1, thermal_voltage_V=KT_V, diodes=((np.nan, 1),))
    with pytest.raises(pv.ConvergenceError, match=r"no current at 0.3 V"):
        SeriesStack([curve], [None]).currents_at(np.array([0.3]))


def test_independent_junctions_add_their_powers():
    cell = pv.SolarCell([diode(20, 1e-22), diode(9, 1e-10)], series_resistance_ohm_cm2=2)
    alone = [pv.solve_iv(cell.replace(items=[junction])) for junction in cell.junctions]
    iv = pv.solve_iv(cell.replace(connection="independent"))
    assert iv.pmax_mW_cm2 == pytest.approx(sum(part.pmax_mW_cm2 for part in alone), rel=1e-12)
    assert iv.pmax_mW_cm2 == pytest.approx(iv.power_mW_cm2.max(), rel=1e-3)
    assert [part.voc_V for part in iv.subcells] == [part.voc_V for part in alone]
    assert iv.limiting_junction is None
    assert pv.solve_iv(cell).limiting_junction == 1
    dark = pv.solve_iv(cell.replace(connection="independent"), pv.light.dark())
    assert dark.efficiency == 0
    assert (np.diff(dark.current_mA_cm2) < 0).all()


def test_gaps_in_the_wrong_order_give_no_power_and_say_so():
    iv = pv.solve_iv(ideal(1.1, 1.7))
    assert 0 <= iv.efficiency < 1e-15
    assert any("wrong order" in note for note in iv.notes)
    assert any("junction 2 gets almost none" in note for note in iv.notes)
    apart = pv.solve_iv(ideal(1.1, 1.7, connection="independent"))
    assert apart.efficiency == pytest.approx(pv.solve_iv(ideal(1.1)).efficiency, rel=1e-9)
