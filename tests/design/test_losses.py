import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import constants, integrate

import pvengine as pv
from tests.cells.wired_cells import WIRED, diode, ideal
from tests.expectations import despite

KT_V = constants.k * 300 / constants.e


def line(budget, group, cause=None, part=None):
    return sum(
        loss.power_mW_cm2
        for loss in budget.losses
        if loss.group == group and cause in (None, loss.cause) and part in (None, loss.part)
    )


def assert_whole(cell, light=None, optics=None):
    """The lines are worked out one by one, so that their sum is a check, not a definition."""
    budget = pv.solve_losses(cell, light, optics=optics)
    assert sum(budget.fractions.values()) == pytest.approx(1, abs=1e-8)
    assert budget.efficiency == pytest.approx(pv.solve_iv(cell, light, optics=optics).efficiency)
    return budget


@pytest.mark.parametrize("name", [*pv.presets.catalogue(), *WIRED])
def test_every_cell_adds_up_with_nothing_left_unexplained(name):
    budget = assert_whole(WIRED.get(name) or pv.presets.catalogue()[name]())
    assert abs(budget.fractions["unresolved"]) < 1e-5
    assert line(budget, "recombination", "unassigned") == 0
    gains = {loss.cause for loss in budget.losses if loss.power_mW_cm2 < -1e-6}
    assert gains <= {"emission collected from above"}


@given(
    st.lists(st.floats(0.5, 2.5), min_size=1, max_size=3),
    st.floats(-3, 3),
    st.floats(0, 1),
    st.sampled_from(["series", "independent"]),
    st.booleans(),
)
@despite("takes two junctions")
def test_any_stack_of_diodes_adds_up(gaps_eV, log_suns, shading, connection, coupled):
    cell = pv.SolarCell(
        [diode(gap, shunt_resistance_ohm_cm2=1e4) for gap in sorted(gaps_eV, reverse=True)],
        series_resistance_ohm_cm2=0.5,
        shading=shading,
        connection=connection,
        radiative_coupling=coupled,
    )
    budget = pv.solve_losses(cell, pv.light.standard(suns=10**log_suns))
    assert sum(budget.fractions.values()) == pytest.approx(1, abs=1e-8)


def test_an_ideal_cell_under_a_black_body_matches_the_closed_forms():
    gap_eV, sun_eV = 1.31, 20 * KT_V
    sun = pv.light.BlackBody(temperature_K=6000)
    shares, iv = assert_whole(ideal(gap_eV), sun).fractions, pv.solve_iv(ideal(gap_eV), sun)

    def planck(power, lowest, highest):
        part = integrate.quad(lambda E: E**power / math.expm1(E / sun_eV), lowest, highest)[0]
        return part / (math.pi**4 / 15 * sun_eV**4)

    photons = planck(2, gap_eV, 40)
    collected = iv.jmp_mA_cm2 / iv.incident_mW_cm2
    expected = {
        "below gap": planck(3, 1e-9, gap_eV),
        "thermalisation": planck(3, gap_eV, 40) - gap_eV * photons,
        "thermodynamic": collected * (gap_eV - iv.vmp_V),
        "recombination": gap_eV * (photons - collected),
    }
    assert {name: shares[name] for name in expected} == pytest.approx(expected, abs=1e-5)


def test_a_second_diode_is_charged_with_the_voltage_that_it_costs():
    cell = pv.SolarCell([diode(1.4, radiative_efficiency=1e-4)])
    budget, iv = assert_whole(cell), pv.solve_iv(cell)
    lost = iv.jsc_mA_cm2 - iv.jmp_mA_cm2
    radiative = pv.junction_responses(cell)[0].recombination_mA_cm2(iv.vmp_V)["radiative"]
    expected = 1.4 * lost + iv.jmp_mA_cm2 * KT_V * math.log(lost / radiative)
    assert line(budget, "recombination", "second diode") == pytest.approx(expected, rel=1e-4)


def test_optical_lines_of_a_laser_are_the_fractions_of_the_optics():
    cell = pv.with_model(pv.presets.gaas(), pv.DriftDiffusion)  # The window takes this light.
    budget = assert_whole(cell, pv.light.Gaussian(center_nm=330, sigma_nm=0.01))
    optics = pv.solve_optics(cell, wavelength_nm=330)
    assert line(budget, "shading") == pytest.approx(2)
    assert line(budget, "reflection") == pytest.approx(98 * optics.reflectance[0], rel=1e-4)
    in_coating = line(budget, "parasitic absorption", part="ZnS")
    assert in_coating == pytest.approx(98 * optics.absorptance[1, 0], rel=1e-4)
    assert in_coating > 1
    assert line(budget, "below gap") == 0


def test_resistances_dissipate_as_joule_says():
    cell = pv.SolarCell([diode(1.4, shunt_resistance_ohm_cm2=500)], series_resistance_ohm_cm2=2)
    budget, iv = assert_whole(cell), pv.solve_iv(cell)
    assert line(budget, "resistance", "series") == pytest.approx(2e-3 * iv.jmp_mA_cm2**2)
    inner_V = iv.vmp_V + 2e-3 * iv.jmp_mA_cm2
    assert line(budget, "resistance", "shunt") == pytest.approx(inner_V**2 / 0.5)


def test_a_planted_fault_is_named_with_its_layer():
    budget = assert_whole(pv.with_parameters(pv.presets.gaas(), {"base.lifetime_ns": 0.05}))
    worst = next(loss for loss in budget.losses if loss.group == "recombination")
    assert (worst.cause, worst.part) == ("SRH", "base")


def test_a_model_that_names_no_mechanism_still_adds_up():
    class Silent(pv.JunctionResponse):
        def curve(self, span):
            return pv.JunctionCurve(
                photocurrent_mA_cm2=self.collected_mA_cm2(),
                thermal_voltage_V=KT_V,
                diodes=((-35.0, 1.0),),
            )

    class SilentModel(pv.JunctionModel):
        def respond(self, site):
            return Silent(site)

    budget = assert_whole(pv.with_parameters(pv.presets.gaas(), {"GaAs.model": SilentModel()}))
    assert [loss.cause for loss in budget.losses if loss.group == "recombination"] == ["unassigned"]


def test_a_bare_circuit_admits_what_it_cannot_know():
    model = pv.TwoDiode(photocurrent_mA_cm2=30, j01_mA_cm2=1e-17)
    budget = assert_whole(pv.SolarCell([pv.Junction(model=model)]))
    assert budget.fractions["unresolved"] > 0.6
    assert budget.fractions["transmission"] == budget.fractions["thermalisation"] == 0


@despite("leave out light")
def test_light_outside_external_optics_is_not_called_below_gap():
    absorptance = np.full((1, 2), 0.9)
    optics = pv.ExternalOptics(wavelength_nm=[500, 700], absorptance=absorptance)
    shares = assert_whole(ideal(1.34), optics=optics).fractions
    assert shares["below gap"] == pytest.approx(pv.solve_losses(ideal(1.34)).fractions["below gap"])
    assert shares["unresolved"] > 0.3


def test_the_dark_has_no_budget():
    with pytest.raises(ValueError, match="needs some light"):
        pv.solve_losses(ideal(1.34), pv.light.dark())
