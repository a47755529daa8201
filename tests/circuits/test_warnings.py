"""Grids and modules say when a figure may be wrong, and are quiet otherwise."""

import dataclasses
import pickle

import numpy as np
import pytest

import pvengine as pv
from pvengine.base.errors import Caution, Remedy, collected_warnings, warn
from pvengine.circuits import CellScatter, FingerGrid, MetalMask, ProtectionDiode
from tests.circuits.support import suns, triple_cell, triple_grid, two_diode

DIODE = pv.SolarCell([two_diode(37, 2e-10)])
MODULE = pv.Module(DIODE)
GRID = pv.GridCell(DIODE, MetalMask.example(), top_sheet_ohm_sq=[100], bottom_sheet_ohm_sq=[10])
REMEDY = Remedy("Mend it", pv.SolarCell.replace)


def solve(design, *light, **options):
    solver = pv.solve_grid if isinstance(design, pv.GridCell) else pv.solve_module
    return solver(design, *light, **options)


def warned(design, *light, **options):
    """Return a result's warnings, which must be just those that were issued."""
    with collected_warnings() as issued:
        result = solve(design, *light, **options)
    assert issued == list(result.warnings)
    return result.warnings


class Doubtful(pv.JunctionModel):
    """Warns in each way that a model can, and has a table that ends at `last_V`."""

    last_V: float = 1.5

    def respond(self, site):
        return DoubtfulResponse(site)


class DoubtfulResponse(pv.JunctionResponse):
    def curve(self, span):
        lit = self.site.illumination.light.suns
        warn("Said aloud.")
        self.notes += ["A source.", Caution("Kept in the notes.", REMEDY)]
        if lit < 0.5:
            self.notes.append(Caution(f"Too dim at {lit:g} suns."))
        thermal_V = self.site.thermal_voltage_V
        voltage_V = np.arange(span.lowest_V - 0.1, self.site.junction.model.last_V, thermal_V)
        lost = 1e-10 * np.expm1(voltage_V / thermal_V)
        return pv.JunctionCurve.from_recombination(voltage_V, lost, 30 * lit, thermal_V)

    def notes_at(self, voc_V):
        return [Caution("Driven hard.")] if voc_V > 0.6 else []


@pytest.mark.parametrize("design", [MODULE, GRID])
def test_the_cells_own_warnings_arrive_with_their_remedies_every_time(design):
    design = design.replace(cell=pv.SolarCell([pv.Junction(model=Doubtful())]))
    for _ in range(2):  # The second time, the cell comes from a cache.
        found = {str(caution): caution.remedy for caution in warned(design)}
        assert {"Said aloud.", "Driven hard."} < found.keys()
        assert found["Kept in the notes."] == REMEDY
        assert "A source." not in found


def test_a_warning_of_shaded_cells_comes_once():
    module = pv.Module(pv.SolarCell([pv.Junction(model=Doubtful())])).shaded({0: 0.1, 1: 0.2})
    assert [text for text in warned(module) if "dim" in text] == [
        "In the shade: Too dim at 0.2 suns."
    ]


def test_a_warning_of_many_temperatures_comes_once():
    (caution,) = warned(MODULE.replace(temperature_K=np.linspace(320, 340, 60)))
    assert "do not grow with temperature" in caution


@pytest.mark.parametrize("design", [MODULE, GRID])
def test_a_cell_that_breaks_a_law_is_named_as_when_it_is_solved_alone(design):
    model = pv.TwoDiode(band_gap_eV=1.1, j01_mA_cm2=1e-22)
    cell = pv.SolarCell([pv.Junction(model=model)])
    with pytest.warns(pv.DataWarning, match="above its band gap"):
        alone = pv.solve_iv(cell)
    assert warned(design.replace(cell=cell)) == alone.warnings


@pytest.mark.parametrize("design", [MODULE, GRID])
def test_a_figure_from_beyond_a_table_warns(design):
    cell = pv.SolarCell([pv.Junction(model=Doubtful(last_V=0.5))])
    assert any("continued linearly" in text for text in warned(design.replace(cell=cell)))


def test_a_tunnel_junction_beyond_its_table_warns():
    short = pv.TabulatedTunnel(np.array([-0.1, 0.001]), np.array([-1e3, 10.0]))
    module = pv.Module(triple_cell(pv.TunnelJunction(model=short)), cells_in_series=2)
    assert not warned(module, suns(0.5))
    assert "outside the -0.1 to 0.001 V" in warned(module, suns(5))[0]


@pytest.mark.parametrize("design", [MODULE, GRID])
def test_more_power_than_light_warns(design):
    cell = pv.SolarCell([two_diode(400, 2e-10)])
    assert any("more than it receives" in text for text in warned(design.replace(cell=cell)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"current_A": np.array([np.inf])}, "not finite"),
        ({"voc_V": np.nan}, "not finite"),
        ({"voc_V": 1.0}, "fill factor"),
    ],
)
def test_impossible_figures_break_a_law(changes, message):
    result = pv.solve_module(MODULE)
    assert not result.broken_laws()
    assert message in dataclasses.replace(result, **changes).broken_laws()[0]


def test_a_current_forced_through_ideal_parts_warns():
    module = pv.Module.example()
    assert "bypass diodes" in warned(module, voltage_V=[-15])[0]
    result = pv.solve_module(module, voltage_V=[-1.2])
    with pytest.warns(pv.DataWarning, match="bypass diodes"):
        result.at(-2)
    assert "no real one carries" in warned(MODULE, voltage_V=[100])[0]
    bare = GRID.replace(
        top_sheet_ohm_sq=[0], contact_resistance_ohm_cm2=0, back_resistance_ohm_cm2=0
    )
    assert "no real one carries" in warned(bare, voltage_V=[1.5])[0]


@pytest.mark.parametrize(
    ("design", "field"),
    [
        (GRID.replace(cell=DIODE.replace(shading=0.1)), "shading"),
        (GRID.replace(interconnect_resistance_ohm_cm2=1), "interconnect_resistance_ohm_cm2"),
        (GRID.replace(metal=MetalMask([[255, 0]]), metal_height_um=1), "metal_height_um"),
        (
            GRID.replace(metal=MetalMask([[255, 0]]), metal_resistivity_ohm_cm=1),
            "metal_resistivity",
        ),
        (GRID.replace(metal_resistivity_ohm_cm=0, metal_height_um=1), "metal_height_um"),
        (GRID.replace(metal=FingerGrid(width_um=300, finger_pitch_um=900)), "finger_pitch_um"),
        (
            MODULE.replace(cells_per_bypass_diode=None, bypass_diode=ProtectionDiode(ideality=2)),
            "bypass_diode",
        ),
        (MODULE.replace(scatter=CellScatter(series_resistance=0.1)), "series_resistance"),
        (MODULE.replace(scatter=CellScatter(photocurrent=0, seed=3)), "seed"),
        (
            pv.Module(
                pv.presets.ideal().replace(temperature_K=350),
                cells_per_bypass_diode=None,
                temperature_K=320,
            ),
            "temperature_K",
        ),
    ],
)
def test_a_field_without_effect_warns_in_solving_and_in_export(design, field):
    (caution,) = warned(design)
    assert field in caution
    assert "ignored" in caution
    with pytest.warns(pv.DataWarning, match=field):
        pv.circuits.to_spice(design)


def test_the_remedy_for_a_cell_with_metal_of_its_own_quiets_the_grid():
    grid = GRID.replace(cell=pv.presets.gaas())
    (caution,) = (text for text in pickle.loads(pickle.dumps(warned(grid))) if "twice" in text)
    mended = caution.remedy.apply(grid.cell)
    assert (mended.shading, mended.series_resistance_ohm_cm2) == (0, 0)
    assert not warned(grid.replace(cell=mended))


@pytest.mark.parametrize(
    "design",
    [
        pv.Module.example().shaded({3: 0, 25: 0.4}),
        pv.Module.example().replace(cells_per_bypass_diode=None).shaded({3: 0}),
        pv.Module(pv.presets.ideal()).shaded({3: 0.2}),
        pv.Module(pv.presets.triple_junction()).shaded({3: 0.2}),
        pv.Module(pv.presets.perovskite_pin()).shaded({3: 0.2}),
        pv.ModuleArray.example(),
        pv.GridCell.example().replace(metal=MetalMask.example()),
        triple_grid(6, 3),
    ],
)
def test_sound_designs_are_quiet(design):
    result = solve(design)
    assert result.warnings == result.at().warnings == ()
