"""Gaps, photocurrents and tables that are given to a model, where they say too much or too little."""

import pytest

import pvengine as pv
from pvengine.base.errors import collected_warnings

GAAS_LAYER = pv.Layer(pv.material("GaAs"), 3000)
SILICON = pv.TwoDiode(j01_mA_cm2=1e-10, band_gap_eV=1.12)


def stack(*models, **cell):
    return pv.SolarCell([pv.Junction(model=model) for model in models], **cell)


def given(photocurrent_mA_cm2, band_gap_eV=None):
    return pv.TwoDiode(
        photocurrent_mA_cm2=photocurrent_mA_cm2, j01_mA_cm2=1e-9, band_gap_eV=band_gap_eV
    )


def slab(wavelength_nm, fraction, gap_eV=1.1, **cell):
    table = pv.FractionTable(wavelength_nm, fraction)
    return stack(pv.DetailedBalance(band_gap_eV=gap_eV, absorptivity=table), **cell)


@pytest.mark.parametrize("connection", ["series", "independent"])
@pytest.mark.parametrize("solve", [pv.solve_iv, pv.solve_losses])
@pytest.mark.parametrize(
    ("models", "doubt"),
    [
        ((given(24, 1.6), given(42, 1.12)), "add up to 66 mA/cm²"),
        ((given(24), given(42, 1.12)), "add up to 66 mA/cm²"),
        ((given(40), given(40)), "add up to 80 mA/cm²"),
        ((pv.DetailedBalance(band_gap_eV=1.6), given(40, 1.12)), "add up to 65"),
        ((given(16, 1.9), given(25, 1.42), given(5, 0.67)), "1 and junction 2 add up to 41"),
        ((given(24), SILICON), "24 mA/cm² more than is absorbed"),
        ((given(3), SILICON), "junction 2 gets the same photons again"),
    ],
)
def test_a_stack_that_uses_photons_twice_warns(models, doubt, solve, connection):
    with collected_warnings():
        result = solve(stack(*models, connection=connection))
    assert any(doubt in text for text in result.warnings)


@pytest.mark.parametrize("top", [given(20, 1.68), given(20)])
def test_a_stack_that_shares_its_photons_is_quiet(top):
    assert not pv.solve_iv(stack(top, given(20, 1.12))).warnings
    assert not pv.solve_iv(stack(given(20, 1.68), SILICON), pv.light.standard(suns=10)).warnings


@pytest.mark.parametrize("solve", [pv.solve_iv, pv.solve_qe, pv.solve_optics, pv.solve_losses])
def test_a_table_that_is_read_far_past_its_rows_warns(solve):
    with pytest.warns(pv.DataWarning, match="absorptivity of junction 1 covers only 280-800 nm"):
        solve(slab([280, 800], [0.9, 0.9]))
    with pytest.warns(pv.DataWarning, match="covers only 600-1200 nm"):
        solve(slab([600, 1200], [0.9, 0.9]))
    optics = pv.BeerLambert(front_reflectance=pv.FractionTable([400, 600], [0.3, 0]))
    with pytest.warns(pv.DataWarning, match="front_reflectance covers only 400-600 nm"):
        solve(pv.SolarCell([pv.Junction([GAAS_LAYER], model=pv.DetailedBalance())]), optics=optics)


def test_a_table_that_stops_short_of_the_emitting_edge_warns_in_the_dark():
    with pytest.warns(pv.DataWarning, match="covers only 280-800 nm"):
        pv.solve_iv(slab([280, 800], [0.9, 0.9]), pv.light.dark())


def test_a_table_that_covers_the_light_that_counts_is_quiet():
    optics = pv.BeerLambert(front_reflectance=pv.FractionTable([320, 900], [0.3, 0.02]))
    assert not pv.solve_iv(pv.presets.gaas(), optics=optics).warnings
    assert not pv.solve_iv(slab([300, 1130], [0.9, 0.9])).warnings
    assert not pv.solve_iv(slab([499, 500, 800, 801], [0, 0.9, 0.9, 0], None)).warnings


@pytest.mark.parametrize("below_gap", [0, 0.5])
def test_a_slab_that_absorbs_nothing_at_its_gap_takes_the_edge_of_its_table(below_gap):
    cell = slab([399, 400, 800, 801, 1300, 1400], [0, 0.9, 0.9, 0, 0, below_gap])
    with pytest.warns(
        pv.DataWarning, match="1.1 eV is ignored: its absorptivity is zero below 1.548"
    ):
        iv = pv.solve_iv(cell)
    assert (iv.voc_V, iv.efficiency) == pytest.approx((1.275, 0.269), abs=5e-4)


@pytest.mark.parametrize("temperature_K", [80, 300])
def test_a_faint_edge_holds_the_voltage_at_the_gap(temperature_K):
    cell = slab([280, 800, 801, 1200], [0.9, 0.9, 1e-30, 1e-30], temperature_K=temperature_K)
    with collected_warnings():
        assert pv.solve_iv(cell).voc_V == pytest.approx(1.1, abs=1e-5)


@pytest.mark.parametrize("kind", [pv.DetailedBalance, pv.TwoDiode])
def test_a_gap_below_that_of_the_layers_is_said_to_be_ignored(kind):
    def layered(gap_eV):
        return pv.SolarCell([pv.Junction([GAAS_LAYER], model=kind(band_gap_eV=gap_eV))])

    with pytest.warns(pv.DataWarning, match="1.1 eV is ignored.*gap of 1.422 eV"):
        iv = pv.solve_iv(layered(1.1))
    assert iv.warnings[0].remedy.apply(layered(1.1)) == layered(None)
    assert pv.solve_iv(layered(1.6)).jsc_mA_cm2 < 0.9 * iv.jsc_mA_cm2


def test_a_given_gap_is_noted_as_fixed_away_from_room_temperature():
    def is_noted(layers, gap_eV, temperature_K):
        junction = pv.Junction(layers, model=pv.DetailedBalance(band_gap_eV=gap_eV))
        iv = pv.solve_iv(pv.SolarCell([junction], temperature_K=temperature_K))
        return any("given gap is the same at every temperature" in note for note in iv.notes)

    assert is_noted([], 1.12, 400)
    assert is_noted([GAAS_LAYER], 1.6, 400)
    assert not is_noted([], 1.12, 298.15)
    assert not is_noted([GAAS_LAYER], None, 400)
