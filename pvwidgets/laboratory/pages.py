"""What each dashboard holds, and how it meets the shared cell and light."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from typing import Any, Protocol

import ipywidgets as w

import pvengine as pv
import pvwidgets as pw
from pvengine.base.fields import FieldSpec
from pvwidgets.laboratory.settings import Setting
from pvwidgets.parts import placing
from pvwidgets.parts.controls import Choice
from pvwidgets.parts.elements import button, replace_children, row


class Host(Protocol):
    """What a page may ask of its frame."""

    @property
    def cell(self) -> pv.SolarCell:
        """The cell in use."""

    def use(self, remark: str, **cell_or_light: Any) -> None:
        """Change the shared cell or light, and go to the cell designer, which makes the remark."""

    def keep_materials_of(self, design: Any) -> None:
        """Put a design's own materials on offer on every page."""


@dataclasses.dataclass
class Page:
    """A dashboard's widgets.

    Attributes:
        content: All of them.
        cell: Takes the shared cell, and hands the user's edits on to the other pages.
        light: Likewise the light.
        starts: By "cell" or "light", what starts from the shared one but is edited for itself.
        extra: Settings that `settings_of` does not find.
        left_out: Patterns for the names of settings that are not kept, as they follow another.
        cell_changed: Hears of the shared cell.
    """

    content: w.Widget
    cell: Setting | None = None
    light: Setting | None = None
    starts: Mapping[str, Setting] = dataclasses.field(default_factory=dict)
    extra: Mapping[str, Setting] = dataclasses.field(default_factory=dict)
    left_out: tuple[str, ...] = ()
    cell_changed: Callable[[pv.SolarCell], None] = lambda _: None


def _offer(component: Any, use: Callable[[], None], what: str, *beside: w.Widget) -> Any:
    tooltip = f"Use {what} on every page, and open the cell designer"
    component.add_tools(
        button("use in cell", component.guarded(use), "pv-primary", tooltip=tooltip), *beside
    )
    return component


def _cell(host: Host) -> Page:
    designer = pw.CellDesigner()
    return Page(
        designer,
        Setting(designer, "value"),
        Setting(designer.iv, "light"),
        extra={"optics": Setting(designer.iv, "optics")},
        left_out=("*.value", "*.light", "*.optics"),
    )


def _sunlight(host: Host) -> Page:
    explorer = pw.SpectrumExplorer()

    def use() -> None:
        host.use(f"The light is now {explorer.value.full_label}.", light=explorer.value)

    _offer(explorer, use, "this light")
    return Page(explorer, starts={"light": Setting(explorer, "value")})


class _PlaceChoice:
    """Where in the cell a material is to go. It follows the material, unless the user has chosen."""

    def __init__(self, host: Host, material: Callable[[], pv.Material]) -> None:
        self._host, self._material = host, material
        self._places: list[str] = []
        self._chosen = ""
        self.widget = row().add_class("pv-place")
        self.refresh()

    @property
    def place(self) -> str:
        return self._chosen or placing.usual_place(self._host.cell, self._material())

    def refresh(self, _: object = None) -> None:
        if (places := list(placing.places_for_material(self._host.cell))) != self._places:
            self._places, self._chosen = places, ""
            self._choice = Choice(
                FieldSpec("as", help="The part of the cell that is to be of this material"),
                [(place, place) for place in places],
                functools.partial(setattr, self, "_chosen"),
            )
            replace_children(self.widget, [self._choice.widget])
        self._choice.show(self.place)


def _use_material(host: Host, material: pv.Material, place: str) -> None:
    cell = placing.with_material(host.cell, material, place)
    host.use(
        f"{material.label} is now in the cell as {place}, and in every layer's list.", cell=cell
    )


def _materials(host: Host) -> Page:
    picker = pw.MaterialPicker()
    places = _PlaceChoice(host, lambda: picker.value)
    picker.observe(picker.guarded(places.refresh), "value")
    picker.observe(lambda change: host.keep_materials_of(change.new), "uploaded")

    def use() -> None:
        _use_material(host, picker.value, places.place)

    _offer(picker, use, "this material", places.widget)
    return Page(picker, left_out=("*.uploaded",), cell_changed=places.refresh)


def _optics(host: Host) -> Page:
    stack = pw.StackBuilder()
    explorer = pw.OpticsExplorer(stack)

    def dielectric_models() -> w.Widget:
        builder = pw.OscillatorBuilder()

        def use() -> None:
            material = builder.data.replace(nk=builder.value)
            _use_material(host, material, placing.usual_place(host.cell, material))

        return _offer(builder, use, "the material with this model for its n,k")

    def gratings() -> w.Widget:
        designer = pw.GratingDesigner()

        def use() -> None:
            host.use("The cell is now the one with the grating.", cell=designer.value)

        return _offer(designer, use, "this patterned cell")

    tabs = pw.Tabs(
        {
            "Stack and coating": pw.side_by_side([stack], [explorer]),
            "Dielectric models": dielectric_models,
            "Gratings": gratings,
        }
    )
    shared = ("StackBuilder.value", "OpticsExplorer.value", "OpticsExplorer.light", "*Rays.value")
    return Page(tabs, Setting(stack, "value"), Setting(explorer, "light"), left_out=shared)


def _quantum(host: Host) -> Page:
    plotter = pw.QWBandPlotter()
    own_cell, own_wells, own_K = plotter.cell, plotter.value, plotter.temperature_K
    plotter.cell = host.cell

    def use() -> None:
        """Hand on just the cell that the "In a cell" tab shows."""
        is_theirs = plotter.cell == host.cell
        where = "the cell" if is_theirs else "a GaAs cell, since yours has no p and n layers"
        cell = plotter.value.placed_in(plotter.cell).replace(temperature_K=plotter.temperature_K)
        host.use(f"The wells are now in {where}, at {cell.temperature_K:g} K.", cell=cell)

    def try_in(cell: pv.SolarCell) -> None:
        """Start from the user's cell, as far as nothing has been set on this page."""
        if plotter.value == own_wells:
            plotter.value = placing.first_part(cell, pv.QuantumWells) or own_wells
        if plotter.temperature_K == own_K:
            plotter.temperature_K = cell.temperature_K
        try:
            plotter.value.placed_in(cell)
        except ValueError:
            cell = own_cell
        plotter.cell = cell

    _offer(plotter, use, "the cell with these wells")
    return Page(plotter, left_out=("*.cell",), cell_changed=try_in)


def _tandem(host: Host) -> Page:
    explorer = pw.TandemExplorer()
    shared = ("TandemExplorer.value", "TandemExplorer.light")
    return Page(explorer, Setting(explorer, "value"), Setting(explorer, "light"), left_out=shared)


def _circuit(component: str, host: Host) -> Page:
    circuit = getattr(pw, component)()
    shared = ("*.cell", "*.light", "ModuleWiring.*")
    return Page(circuit, Setting(circuit, "cell"), Setting(circuit, "light"), left_out=shared)


def _yield(host: Host) -> Page:
    explorer = pw.YieldExplorer()
    return Page(explorer, Setting(explorer, "value"), left_out=("*.value",))


def _measure(host: Host) -> Page:
    # The light is that of the measurement, so it is not shared; nor is a fit, until it is asked for.
    fitter = pw.MeasurementFitter()

    def use() -> None:
        if not isinstance(fitter.result, pv.FitResult):
            raise ValueError("There is no fitted cell yet: open a file, and choose a model for it.")
        cell, source = fitter.result.cell, fitter.measurement.name or "a measurement"
        cell = cell.replace(name=cell.name or f"Model of {source}")
        host.use(f"The cell is now the model of {source}.", cell=cell)

    _offer(fitter, use, "the fitted cell")
    return Page(
        fitter,
        starts={"cell": Setting(fitter, "value")},
        extra={"file": Setting(fitter.uploader, "file")},
    )


MAKERS: dict[str, Callable[[Host], Page]] = {
    "cell": _cell,
    "sunlight": _sunlight,
    "materials": _materials,
    "optics": _optics,
    "quantum": _quantum,
    "tandem": _tandem,
    "grid": functools.partial(_circuit, "GridDesigner"),
    "module": functools.partial(_circuit, "ModuleExplorer"),
    "yield": _yield,
    "measure": _measure,
}
