import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pvengine as pv
from tests.cells.support import KT_V, diode, ideal
from tests.expectations import despite


@settings(max_examples=25)
@given(
    st.lists(st.integers(40, 260).map(lambda step: step / 100), min_size=1, max_size=6),
    st.sampled_from(["series", "independent"]),
    st.booleans(),
    st.sampled_from([1e-3, 1, 4e4]),
    st.booleans(),
)
@despite("takes two junctions")
def test_a_point_of_the_map_is_the_solved_cell(gaps_eV, connection, coupled, suns, ordered):
    gaps_eV = sorted(gaps_eV, reverse=True) if ordered else gaps_eV
    cell = pv.ideal_tandem(gaps_eV, connection=connection, radiative_coupling=coupled, shading=0.1)
    light = pv.light.standard("AM1.5D", suns=suns)
    point = pv.solve_efficiency_map(cell, light, junctions=[0], gaps_eV=[gaps_eV[:1]])
    assert point.efficiency[0] == pytest.approx(pv.solve_iv(cell, light).efficiency, abs=1e-7)


def test_the_axes_of_a_map_follow_its_junctions():
    cell = pv.ideal_tandem([1.9, 1.4, 0.9])
    found = pv.solve_efficiency_map(cell, junctions=(2, 0), gaps_eV=([0.7, 0.9, 1.0], [1.8, 2.0]))
    assert found.efficiency[2, 0] == pytest.approx(pv.solve_iv(ideal(1.8, 1.4, 1.0)).efficiency)
    row = found.to_dataframe().iloc[4].tolist()
    assert row == [1.0, 1.8, found.efficiency[2, 0]]


def test_the_best_gaps_beat_every_point_of_a_map():
    for count in (1, 2):
        cell = pv.ideal_tandem([1.5] * count)
        best = pv.solve_iv(pv.with_best_gaps(cell)).efficiency
        assert 0 <= best - pv.solve_efficiency_map(cell).efficiency.max() + 1e-5 < 3e-3
    assert pv.solve_efficiency_map(ideal(1.0)).best_gaps_eV == pytest.approx([1.34])


@pytest.mark.parametrize(
    ("cell", "options", "message"),
    [
        (pv.SolarCell([diode()]), {}, "ideal_tandem"),
        (ideal(1.7, 1.1, series_resistance_ohm_cm2=1), {}, "resistances"),
        (ideal(1.7, 1.1, model={"absorptivity": 0.5}), {}, "opaque"),
        (ideal(1.7, 1.1), {"junctions": (0, 2)}, "from 0 to 1"),
        (ideal(1.7, 1.1), {"gaps_eV": [[1, 2]]}, "2 list"),
        (ideal(1.7, 1.1), {"gaps_eV": [[1], [1100]]}, "electronvolts"),
    ],
)
def test_a_map_refuses_what_it_cannot_show(cell, options, message):
    with pytest.raises(ValueError, match=message):
        pv.solve_efficiency_map(cell, **options)


def test_matching_a_gap_halves_the_photons():
    match = pv.match_currents(ideal(1.9, 1.12), "items.0.model.band_gap_eV")
    top, both = pv.light.standard().photocurrent_mA_cm2([match.value, 1.12])
    assert top == pytest.approx(both / 2, rel=1e-6)
    assert match.cell == ideal(match.value, 1.12)


def test_matching_a_thickness_meets_the_weakest_other_junction():
    match = pv.match_currents(pv.presets.triple_junction(), "GaAs.base.thickness_nm")
    top, middle, bottom = match.iv.junction_photocurrent_mA_cm2
    assert top == pytest.approx(middle, rel=1e-6)
    assert bottom > middle


def test_a_match_that_cannot_be_made_says_how_near_it_came():
    with pytest.raises(
        ValueError, match=r"from 2 to 2.5 .* junction 1 has 1\d.\d mA/cm² too little"
    ):
        pv.match_currents(ideal(2.2, 1.12), "items.0.model.band_gap_eV", bounds=(2, 2.5))
    with pytest.raises(ValueError, match="needs two junctions"):
        pv.match_currents(ideal(1.1), "temperature_K")


def test_voc_grows_by_kT_per_junction_and_e_fold_until_resistance_wins():
    cell = ideal(1.7, 1.12, series_resistance_ohm_cm2=0.02)
    trend = pv.solve_concentration(cell, pv.light.standard(suns=7), suns=[1, 10, 100, 1e4])
    assert trend.voc_V[1] - trend.voc_V[0] == pytest.approx(2 * KT_V * np.log(10), abs=1e-4)
    assert trend.jsc_mA_cm2[0] == pv.solve_iv(cell).jsc_mA_cm2
    assert trend.summary()["at"] == "100 suns"


def test_voc_of_gallium_arsenide_falls_as_its_distance_from_the_gap_says(gaas_cell):
    trend = pv.solve_temperature(gaas_cell, temperature_K=[295, 305])
    gaps_eV = [pv.material("GaAs").at(kelvin).band_gap_eV for kelvin in (295, 305)]
    expected = np.diff(gaps_eV)[0] / 10 - (np.mean(gaps_eV) - trend.voc_V.mean() + 3 * KT_V) / 300
    assert np.diff(trend.voc_V)[0] / 10 == pytest.approx(expected, rel=0.1)
    assert list(trend.to_dataframe())[:2] == ["temperature_K", "efficiency"]


def test_a_given_saturation_current_is_flagged_in_a_temperature_trend():
    with pytest.warns(pv.DataWarning, match="do not grow with temperature"):
        pv.solve_temperature(pv.SolarCell([diode()]), temperature_K=[280, 320])


@pytest.mark.parametrize("connection", ["series", "independent"])
@pytest.mark.parametrize(
    ("gaps_eV", "fixed"),
    [([1.5, 1.12], 1), ([1.55, 1.4], 0), ([2, 1.5, 1.12], 2), ([2, 1.42, 1], 1), ([1.8, 1, 1], 0)],
)
def test_the_best_gaps_beside_a_fixed_one_beat_their_map(gaps_eV, fixed, connection):
    cell = pv.ideal_tandem(gaps_eV, connection=connection)
    best = pv.with_best_gaps(cell, fixed=[fixed])
    assert pv.design.ideal_gaps_eV(best)[fixed] == gaps_eV[fixed]
    free = [at for at in range(len(gaps_eV)) if at != fixed]
    most = pv.solve_efficiency_map(cell, junctions=free).efficiency.max()
    assert -1e-4 < pv.solve_iv(best).efficiency - most < 4e-3


def test_the_best_top_cell_for_real_layers_beats_a_scan():
    silicon = pv.presets.planar_silicon()
    cell = silicon.replace(items=(*ideal(2.5).items, *silicon.items))
    best = pv.solve_iv(pv.with_best_gaps(cell))
    for gap_eV in np.arange(1.6, 2.0, 0.05):
        tried = pv.with_parameters(cell, {"items.0.model.band_gap_eV": gap_eV})
        assert pv.solve_iv(tried).efficiency <= best.efficiency + 1e-4
    assert np.ptp(best.junction_photocurrent_mA_cm2) < 0.7


@pytest.mark.parametrize(("fixed", "words"), [([0, 1], "Every gap is fixed"), ([2], "from 0 to 1")])
def test_a_search_with_nothing_to_choose_is_refused(fixed, words):
    with pytest.raises(ValueError, match=words):
        pv.with_best_gaps(ideal(1.7, 1.1), fixed=fixed)
