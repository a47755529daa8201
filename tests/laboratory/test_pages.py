"""Each page shows the scene that it is given, and hands the user's edits on."""

import pytest

import pvengine as pv
import pvwidgets as pw
from pvwidgets.laboratory import address
from pvwidgets.laboratory.catalogue import PAGES
from pvwidgets.laboratory.draw_pictures import PICTURES, picture
from pvwidgets.laboratory.frame import Frame
from pvwidgets.laboratory.pages import MAKERS
from pvwidgets.laboratory.scene import Scene
from pvwidgets.parts import placing
from pvwidgets.parts.elements import descendants
from pvwidgets.parts.material_control import offer_materials
from pvwidgets.serving.server import notebooks_folder

pytestmark = pytest.mark.filterwarnings("ignore::pvengine.DataWarning")
INP, SPACE = pv.presets.new_cell("InP"), pv.light.standard("AM0")


class Tab:
    """A page, with this in place of the browser."""

    def __init__(self, name, scene=None):
        self.frame, self.heard = Frame(name), []
        self.frame.bar.send = self.heard.append
        if scene:
            packed = {"text": address.pack(scene).text, "fits": False}
            self.frame.hear({"kind": "open", "address": packed})

    def part(self, kind):
        return next(it for it in descendants(self.frame) if isinstance(it, kind))

    @property
    def scene(self):
        self.frame.hear({"kind": "flush"})
        return address.unpack(self.heard[-1]["text"], address.IN_BROWSER)

    @property
    def problems(self):
        return [it["text"] for it in self.heard if it["kind"] in ("problem", "refused")]

    def use_in_cell(self):
        buttons = (it for it in descendants(self.frame) if hasattr(it, "click"))
        next(it for it in buttons if it.description == "use in cell").click()
        assert self.heard[-1]["page"] == "cell"
        return address.unpack(self.heard[-1]["text"], address.IN_BROWSER)


@pytest.fixture(autouse=True)
def _no_materials_left_on_offer():
    yield
    offer_materials([])


def test_every_page_has_a_notebook_and_a_picture():
    notebooks = {path.stem for path in (notebooks_folder() / "dashboards").glob("*.ipynb")}
    assert notebooks - {"index"} == PAGES.keys() == MAKERS.keys() == PICTURES.keys()
    assert picture("measure").count("<path") == 2


@pytest.mark.parametrize(
    ("name", "kind", "solve"),
    [
        ("cell", pw.IVExplorer, pv.solve_iv),
        ("tandem", pw.TandemExplorer, pv.solve_iv),
        ("grid", pw.GridDesigner, pv.solve_grid),
        ("module", pw.ModuleExplorer, pv.solve_module),
    ],
)
def test_the_cell_and_the_light_arrive(name, kind, solve):
    tab = Tab(name, Scene(INP, SPACE))
    view = tab.part(kind)
    assert placing.first_part(view.value, pv.SolarCell) == INP
    assert view.result.summary() == solve(view.value, SPACE).summary()
    assert (tab.problems, tab.scene) == ([], Scene(INP, SPACE))


def test_a_page_that_is_only_looked_at_leaves_the_others_their_examples():
    assert Tab("tandem").scene == Scene()


def test_a_pages_settings_return_around_the_cell_as_it_has_become():
    first = Tab("module", Scene(pv.presets.planar_silicon()))
    explorer = first.part(pw.ModuleExplorer)
    explorer.tabs.selector.value = "Wiring"
    explorer.toggle_shade(40)
    again = Tab("module", first.scene.replace(cell=INP))
    assert again.part(pw.ModuleWiring).value == explorer.value.replace(cell=INP)


def test_a_drawing_keeps_its_settings_but_not_an_old_cell():
    first = Tab("optics")
    views = first.part(pw.OpticsExplorer).view
    views.label = "Rays in the coating"
    first.part(pw.CoatingRays).wavelength_nm = 450
    first.part(pw.StackBuilder).value = pv.presets.planar_silicon()
    rays = Tab("optics", first.scene.replace(cell=INP)).part(pw.CoatingRays)
    assert (rays.result.wavelength_nm, rays.value) == (450, INP)


@pytest.mark.parametrize(
    ("name", "setting", "value"),
    [
        ("yield", "YieldExplorer.weather", "weather.epw"),
        ("tandem", "TandemExplorer.locked", "all"),
        ("cell", "tabs from IV and QE", "<b>"),
        ("sunlight", "SpectrumExplorer.value", 3),
    ],
)
def test_a_bad_setting_is_named_and_the_rest_is_shown(name, setting, value):
    tab = Tab(name, Scene(INP, pages={name: {setting: value, "StackBuilder.active": False}}))
    (problem,) = tab.problems
    assert "shows its own" in problem
    assert tab.scene.cell == INP


def test_wells_go_into_the_cell_and_come_out_again():
    tab = Tab("quantum")
    plotter = tab.part(pw.QWBandPlotter)
    plotter.value = wells = plotter.value.replace(repeats=5)
    cell = tab.use_in_cell().cell
    assert cell == wells.placed_in(pv.presets.gaas())
    assert Tab("quantum", Scene(cell)).part(pw.QWBandPlotter).value.repeats == 5


def test_a_fitted_cell_gives_the_measured_figures():
    tab = Tab("measure")
    fitter = tab.part(pw.MeasurementFitter)
    fitter.fit()
    scene = tab.use_in_cell()
    iv = pv.solve_iv(scene.cell, scene.light)
    assert iv.pmax_mW_cm2 == pytest.approx(fitter.measurement.pmax_mW_cm2, rel=0.01)


@pytest.mark.parametrize(
    ("material", "path"),
    [("InP", "base.material"), ("Ag", "substrate"), ("SiO2", "items.0.material")],
)
def test_a_saved_material_goes_where_its_kind_belongs(material, path):
    stack = pw.StackBuilder()
    stack.opener.deliver("it.json", pv.io.to_json(pv.material(material)).encode())
    assert pv.get_parameter(stack.value, path) == pv.material(material)
    stack.undo()
    assert stack.value == pv.presets.gaas()


@pytest.mark.parametrize(
    "name", ["MaterialPicker", "SpectrumExplorer", "OscillatorBuilder", "QWBandPlotter",
             "TandemExplorer", "GridDesigner", "ModuleExplorer", "YieldExplorer"],
)  # fmt: skip
def test_whatever_is_saved_can_be_opened(name):
    component = getattr(pw, name)()
    component.active = False
    saved = pv.material("AlGaAs", Al=0.3) if name == "MaterialPicker" else component.value
    path = next(it for it, now in pv.parameters(saved).items() if now and "thickness" not in it)
    component.value = pv.with_parameters(saved, {path: pv.get_parameter(saved, path) * 0.99})
    component.opener.deliver("it.json", pv.io.to_json(saved).encode())
    assert component.value == saved


def test_the_search_finds_built_in_families_and_forgets_its_last_failure():
    picker = pw.MaterialPicker()
    with pytest.raises(ValueError, match="No material"):
        picker.search("xyzzy")
    picker.search("perovskite")
    assert {"MAPbI3", "MAPbBr3", "CsPbI3"} <= set(list(picker.matches.options.values())[:4])
    assert "No material" not in picker.status.message


@pytest.mark.parametrize(
    "cell", [None, pv.presets.gaas().replace(temperature_K=350), pv.presets.ideal()]
)
def test_the_wells_preview_is_the_cell_that_goes_on(cell):
    tab = Tab("quantum", cell and Scene(cell))
    tabs = tab.part(pw.QWBandPlotter).tabs
    tabs.selector.value = "In a cell"
    used = tab.use_in_cell().cell
    preview = tabs.pages["In a cell"].children[1].children[0].value
    assert used.temperature_K == (cell.temperature_K if cell else 300)
    assert all(figure in preview for figure in pv.solve_iv(used).summary().values())


def test_four_terminals_have_no_single_voc_on_any_page():
    cell = pv.ideal_tandem([1.8, 1.12]).replace(connection="independent")
    top = pv.solve_iv(pv.ideal_tandem([1.8])).efficiency
    for view in (pw.IVExplorer(cell), pw.TandemExplorer(cell)):
        assert "Voc" not in view.tiles.value
        assert f"<b>{100 * top:.2f}</b>" in view.tiles.value
