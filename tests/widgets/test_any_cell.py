"""The pages that take a cell from elsewhere: each names it, and answers for it and its light."""

import html

import pytest

import pvengine as pv
import pvwidgets as pw
from pvwidgets.parts.subject import cell_in_words

pytestmark = pytest.mark.filterwarnings("ignore::pvengine.DataWarning")


def cells():
    inp = pv.material("InP")
    layers = pv.Layer(inp, 50, donors_cm3=1e18), pv.Layer(inp, 2000, acceptors_cm3=1e17)
    diode = pv.TwoDiode(photocurrent_mA_cm2=35, j01_mA_cm2=1e-9)
    return {
        "InP": pv.SolarCell([pv.Junction(layers)]),
        "diode circuit": pv.SolarCell([pv.Junction(model=diode, series_resistance_ohm_cm2=1)]),
        "Perovskite p-i-n": pv.presets.perovskite_pin(),
        "Perovskite/silicon": pv.presets.perovskite_silicon(),
    }


def small_grid():
    metal = pv.circuits.FingerGrid(width_um=400, length_um=400).coarsened()
    return pw.GridDesigner(pv.GridCell.example().replace(metal=metal))


@pytest.mark.parametrize(
    ("make", "trait", "solve"),
    [
        (pw.TandemExplorer, "value", pv.solve_iv),
        (small_grid, "cell", pv.solve_grid),
        (pw.ModuleExplorer, "cell", pv.solve_module),
    ],
)
def test_a_page_solves_the_cell_and_the_light_that_it_is_given(make, trait, solve):
    page = make()
    page.light = pv.light.BlackBody(temperature_K=5000)
    for words, cell in cells().items():
        setattr(page, trait, cell)
        header = html.unescape(page.children[1].children[1].value)
        assert words in header
        assert "5000 K black body" in header
        assert getattr(page.value, "cell", page.value) == cell
        assert page.result.summary() == solve(page.value, page.light).summary()
    page.close()


def test_the_optics_page_follows_the_light_and_says_when_nothing_absorbs():
    page = pw.OpticsExplorer(cells()["InP"], light=pv.light.standard("AM0", suns=2))
    absorbed = page.result.absorbed_mA_cm2(page.light).sum()
    assert f"<b>{absorbed:.2f}</b>" in page.tiles.value
    page.value = cells()["diode circuit"]
    assert "no layers and no band gap" in page.status.message
    page.close()


def test_a_name_that_no_longer_fits_is_shown_with_the_absorber():
    assert cell_in_words(pv.presets.gaas()) == "GaAs single junction"
    assert cell_in_words(cells()["InP"].replace(name="Ideal cell")) == "Ideal cell (InP)"
