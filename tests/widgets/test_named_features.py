"""What the charts name on their plots, against the cells and spectra that they come from."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pvengine as pv
from pvwidgets.charts import bands, cells, light, stacks, studies, wells
from pvwidgets.charts.depths import cuts_nm
from pvwidgets.parts.chart import Span, Tag

DARK = pv.light.dark()


def spans(chart, label):
    return [it for it in chart.features if isinstance(it, Span) and it.label == label]


def words(chart):
    return [it.text if isinstance(it, Tag) else it.label for it in chart.features]


def share_of_axis(chart, span):
    cuts = chart.x.stretch
    return np.ptp(np.interp([span.start, span.end], cuts, np.linspace(0, 1, len(cuts))))


def wafer(model, upside_down=False):
    silicon = pv.material("Si")
    layers = [
        pv.Layer(silicon, 100, donors_cm3=1e18, name="emitter"),
        pv.Layer(silicon, 200_000, acceptors_cm3=1e16, name="base"),
    ]
    return pv.SolarCell([pv.Junction(layers[::-1] if upside_down else layers, model=model)])


@pytest.mark.parametrize("upside_down", [False, True])
@pytest.mark.parametrize("model", [pv.Depletion(), pv.DriftDiffusion()], ids=repr)
def test_a_junction_and_its_wafer_share_a_view_with_the_textbook_width(model, upside_down):
    chart = bands.bands_chart(pv.solve_bands(wafer(model, upside_down), DARK))
    silicon = pv.material("Si").at()
    built_in_V = 0.025852 * math.log(1e34 / silicon.intrinsic_density_cm3**2)
    width_um = 1e4 * math.sqrt(
        2 * silicon.permittivity * 8.854e-14 * built_in_V / 1.602e-19 * (1e-16 + 1e-18)
    )
    assert f"Vbi {built_in_V:.2f} V" in words(chart)
    (depleted,), (base,), (emitter,) = (spans(chart, it) for it in ("depletion", "base", "emitter"))
    # The real edge is soft over a Debye length, 41 nm here.
    tolerance_um = 0.001 if isinstance(model, pv.Depletion) else 0.041
    assert depleted.end - depleted.start == pytest.approx(width_um, abs=tolerance_um)
    assert share_of_axis(chart, depleted) > 0.1
    assert share_of_axis(chart, emitter) > 0.03
    assert chart.x.stretch[0] <= 0
    assert chart.x.stretch[-1] >= 200.1
    for kind, layer in (("p", base), ("n", emitter)):
        (doped,) = spans(chart, kind)
        assert (doped.start, doped.end) == pytest.approx((layer.start, layer.end))


def test_each_junction_of_a_triple_has_room_and_the_axis_ignores_the_bias():
    cell = pv.presets.triple_junction()
    charts = [bands.bands_chart(pv.solve_bands(cell, DARK, voltage_V=it)) for it in (0, -1, 1, 2)]
    assert len({tuple(it.x.stretch) for it in charts}) == 1
    shares = [share_of_axis(charts[0], it) for it in spans(charts[0], "depletion")]
    assert len(shares) == 3
    assert min(shares) > 0.015
    assert {"GaInP", "GaAs", "Ge", "emitter"} <= set(words(charts[0]))
    assert bands.bands_chart(pv.solve_bands(cell, DARK), stretch=False).x.stretch is None


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.lists(st.floats(0, 6), min_size=1, max_size=12), st.floats(0, 1), st.floats(1, 4))
def test_cuts_rise_and_cover_any_stack(log_thickness, place, log_width):
    faces_nm = np.cumsum([75, *10 ** np.array(log_thickness)])
    top_nm = faces_nm[round(place * (len(faces_nm) - 2))]
    if cuts := cuts_nm(faces_nm, [(top_nm, min(top_nm + 10**log_width, faces_nm[-1]))]):
        assert np.diff(cuts).min() > 0
        assert len(cuts) <= 10
        assert cuts[0] <= faces_nm[0] * (1 + 1e-12)
        assert cuts[-1] >= faces_nm[-1] * (1 - 1e-12)


def test_generation_and_stack_charts_name_every_layer():
    cell = pv.presets.planar_silicon()
    names = ["SiNx", "emitter", "base", "back field"]
    chart = stacks.generation_chart(pv.solve_optics(cell))
    assert words(chart) == names
    assert share_of_axis(chart, *spans(chart, "emitter")) > 0.1
    chart = stacks.stack_chart(cell)
    assert [name for _, name in sorted(chart.y.names.items(), reverse=True)] == names
    assert "180 µm Si" in words(chart)
    assert words(stacks.stack_chart(pv.ideal_tandem([1.6]))) == ["ideal, 1.6 eV"]
    assert words(stacks.generation_chart(pv.solve_optics(pv.presets.ideal()))) == []


def test_the_maximum_power_point_is_named_at_each_pair_of_terminals():
    tandem = pv.ideal_tandem([1.7, 1.1])
    iv = pv.solve_iv(tandem)
    assert words(cells.iv_chart(iv)) == [f"Vmp {iv.vmp_V:.3f} V, Jmp {iv.jmp_mA_cm2:.4g} mA/cm²"]
    assert words(cells.iv_chart(pv.solve_iv(tandem, DARK))) == []
    apart = pv.solve_iv(tandem.replace(connection="independent"))
    chart = cells.iv_chart(apart)
    assert [tag.x for tag in chart.features] == [each.vmp_V for each in apart.subcells]
    assert "cell" not in [series.label for series in chart.series]


def test_band_edges_follow_the_gaps_and_nothing_else():
    chart = cells.qe_chart(pv.solve_qe(pv.ideal_tandem([1.7, 1.1])))
    assert words(chart) == ["gap 1.70 eV", "gap 1.10 eV"]
    assert [it.start for it in chart.features] == pytest.approx([729.3, 1127.1], abs=0.1)
    cell = pv.presets.gaas()
    thinner = pv.with_parameters(cell, {"base.thickness_nm": 1000})
    edges = cells.optics_chart(pv.solve_optics(cell)).features
    assert [it.label for it in edges] == ["gap 1.42 eV"]
    assert cells.qe_chart(pv.solve_qe(thinner)).features == edges


@pytest.mark.parametrize(
    ("source", "gases"),
    [
        (pv.light.standard(), {"O₃", "O₂", "H₂O", "CO₂"}),
        (pv.light.standard().filtered(shortest_nm=400, longest_nm=850), {"O₂"}),
        (pv.light.standard("AM0"), set()),
        (pv.light.BlackBody(), set()),
        (pv.light.Gaussian(center_nm=890) + pv.light.Gaussian(center_nm=990), set()),
        (DARK, set()),
    ],
)
def test_a_spectrum_names_only_the_absorption_bands_that_it_has(source, gases):
    assert set(words(light.spectrum_chart(source))) - {""} == {"visible", *gases}
    (visible,) = spans(light.spectrum_chart(source, per_eV=True), "visible")
    assert (visible.start, visible.end) == pytest.approx((1.653, 3.263), abs=1e-3)


def test_bars_months_levels_and_sweeps_are_named_in_words():
    cell = pv.presets.gaas()
    budget = pv.solve_losses(cell)
    chart = studies.loss_chart(budget)
    assert not any(series.label for series in chart.series)
    for tag in chart.features:
        share = budget.fractions[chart.y.names[tag.y]]
        assert float(tag.text.split()[0]) == pytest.approx(100 * share, abs=0.05)

    ranking = pv.rank_parameters(cell, parameters=["items.0.thickness_nm"])
    assert list(studies.ranking_chart(ranking).y.names.values()) == ["MgF2: thickness"]
    swept = pv.sweep(cell, {"base.thickness_nm": [1000, 2000]})
    assert studies.sweep_chart(swept).x.label == "Base: thickness (nm)"
    assert studies.weather_chart(pv.read_weather("Greensboro")).x.names[5] == "May"

    levels = pv.quantum.solve_levels(pv.QuantumWells.example().stack(1))
    named = {tag.text: tag.y for tag in wells.levels_chart(levels).features}
    assert (named["e1"], named["hh1"]) == (levels.energy_eV["e"][0], levels.energy_eV["hh"][0])
