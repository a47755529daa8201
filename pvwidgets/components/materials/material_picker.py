"""Choosing a material and looking at its properties."""

import contextlib
import functools
import re
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as w
import traitlets

import pvengine as pv
from pvengine.base.description import field_specs
from pvengine.base.fields import FieldSpec
from pvwidgets.charts.light import absorption_chart, index_chart
from pvwidgets.components.materials._gap_lattice_map import GapMap
from pvwidgets.parts.component import Component
from pvwidgets.parts.controls import Number
from pvwidgets.parts.elements import (
    columns,
    format_number,
    lean,
    menu,
    row,
    set_visible,
    side_by_side,
    table_html,
    text,
    tiles_html,
)
from pvwidgets.parts.material_control import MaterialControl, usual_material
from pvwidgets.parts.placing import nk_as_material
from pvwidgets.parts.plot import Plot
from pvwidgets.parts.table_upload import TableUpload

_MOST_MATCHES = 60
_NO_MATCH = "No material or page matches"
_FAMILIES = {
    "perovskite halide": ("MAPbI3", "MAPbBr3", "CsPbBr3", "CsPbI3"),
    "metal mirror contact": ("Ag", "Au", "Al", "Ni", "Cu"),
    "transparent conductor conducting oxide tco": ("ITO", "AZO", "ZnO"),
    "antireflection coating dielectric": ("MgF2", "ZnS", "SiNx", "Si3N4", "SiO2", "TiO2", "Ta2O5", "Al2O3"),
    "nitride": ("GaN", "AlN", "InN", "GaInN", "AlGaN", "AlInN", "GaAsN", "Si3N4", "SiNx"),
    "amorphous silicon": ("aSi_H",),
    "silica quartz silicon dioxide": ("SiO2",),
    "alumina aluminium aluminum oxide": ("Al2O3",),
    "titania titanium dioxide": ("TiO2",),
    "gallium arsenide": ("GaAs",),
    "indium phosphide": ("InP",),
    "cadmium telluride": ("CdTe",),
    "cadmium sulfide sulphide": ("CdS",),
    "magnesium fluoride": ("MgF2",),
    "zinc sulfide sulphide": ("ZnS",),
    "encapsulant polymer": ("EVA",),
}  # fmt: skip
"""The words by which people look for the built-in materials."""
_VALLEYS = {"Gamma": "Γ direct", "X": "X indirect", "L": "L indirect"}


class MaterialPicker(Component):
    """A material's properties with their sources, its optical constants, and the alloy map.

    Args:
        material: A `pv.Material` or a name. GaAs by default.
        temperature_K: The temperature at which it is shown.

    Attributes:
        value: The `pv.Material`.
        result: Its `MaterialState` at `temperature_K`.
        temperature_K: Observable and assignable.
        doping_cm3: The doping at which mobilities are shown.
        uploaded: The material of the latest file.
    """

    temperature_K = traitlets.Float(300.0)
    doping_cm3 = traitlets.Float(1e17)
    uploaded = traitlets.Instance(pv.Material, allow_none=True)

    value_type = pv.Material
    variable = "material"
    inputs = ("value", "temperature_K", "doping_cm3")

    def __init__(self, material: Any = "GaAs", *, temperature_K: float = 300.0) -> None:
        super().__init__(
            "Material", usual_material(material) if isinstance(material, str) else material
        )
        self.temperature_K = temperature_K
        choose = self.guarded(functools.partial(setattr, self, "value"))
        self.chooser = MaterialControl(FieldSpec("Material"), choose, self.refuse)
        self.query = lean(
            w.Text,
            "pv-field",
            description="Search",
            placeholder="silica, InGaP, …",
            continuous_update=False,
        )
        self.matches = lean(w.Select, "pv-field", "pv-hidden", rows=6)
        self.query.observe(self.guarded(lambda change: self.search(change.new)), "value")
        self.matches.observe(self.guarded(self._match_chosen), "value")
        specs = {
            "temperature_K": field_specs(pv.SolarCell)["temperature_K"],
            "doping_cm3": FieldSpec(
                "Doping",
                "cm⁻³",
                "For the mobilities.",
                at_least=0,
                at_most=5e21,
                slider=(1e14, 1e20),
                log=True,
            ),
        }
        self.conditions = {
            name: Number(spec, self.guarded(functools.partial(self._set, name, spec)), self.refuse)
            for name, spec in specs.items()
        }
        substrates = {
            name: self.guarded(functools.partial(self.match_lattice, name))
            for name in ("GaAs", "InP", "Ge", "GaSb", "Si")
        }
        self._matcher = menu("Match the lattice of…", substrates)
        self.uploader = TableUpload(
            "your own n,k or material file", self.heeding(self._received), self.refuse
        )
        self.tiles, self.properties = lean(w.HTML), lean(w.HTML, "pv-tall")
        self.sources = lean(w.HTML, "pv-short")
        self.map, self.index_plot, self.absorption_plot = GapMap(choose), Plot(230), Plot(230)
        self._optics = columns(self.index_plot, self.absorption_plot)
        self._no_optics = text(
            "This material has no optical constants. Upload a table of n and k to give it some.",
            "pv-remark",
        )
        self.observe(lambda _: self._show_inputs(), list(self.inputs))
        self._show_inputs()
        controls = [
            self.query,
            self.matches,
            self.chooser.widget,
            *(control.widget for control in self.conditions.values()),
            row(self._matcher, self.chooser.override_menu()),
            self.uploader,
            self.properties,
        ]
        self.assemble(
            side_by_side(
                controls, [self.tiles, self.map, self._optics, self._no_optics, self.sources]
            )
        )

    def search(self, words: str) -> None:
        """List the built-in materials and the pages of the n,k database that match `words`."""
        wanted = words.strip().lower()
        names = [name for name in pv.materials.names() if wanted in name.lower()]
        for family, members in _FAMILIES.items():
            if all(f" {word.removesuffix('s')}" in f" {family}" for word in wanted.split()):
                names += members if len(wanted) > 2 else ()
        with contextlib.suppress(ValueError):
            names.insert(0, pv.materials.canonical_name(wanted))
        options = {f"{name} – built in": name for name in names}
        options |= {
            f"{_plain(match.title)} – {match.path}": match.path
            for match in pv.materials.search(wanted)[:_MOST_MATCHES]
        }
        with self.matches.hold_trait_notifications():
            self.matches.options = options if wanted else {}
            self.matches.index = None
        set_visible(self.matches, bool(self.matches.options))
        if wanted and not options:
            raise ValueError(f"{_NO_MATCH} {words!r}.")
        if self.status.message.startswith(_NO_MATCH):
            self.refresh()

    def match_lattice(self, substrate: str) -> None:
        """Change the alloy's composition to fit a substrate."""
        matched = pv.lattice_matched(self.value.name, substrate, self.temperature_K)
        self.value = self.value.replace(**matched.composition)

    def _match_chosen(self, change: Any) -> None:
        if change.new:
            self.value = usual_material(change.new)

    def _set(self, name: str, spec: FieldSpec, number: float) -> None:
        try:
            spec.check(name, number)
            setattr(self, name, number)
        finally:
            self._show_inputs()

    def _received(self, file_name: str, content: bytes, units: Mapping[str, str]) -> None:
        stem, _, ending = file_name.rpartition(".")
        if ending.lower() == "toml":
            self.value = pv.io.read_material(content)
        elif ending.lower() == "json":
            self.open_design(pv.io.load(content))
        else:
            nk = pv.io.read_nk(content, units=units)
            # Optical constants complete a material that lacks them, and otherwise start a new one.
            base = pv.custom_material(stem or file_name) if self.value.at().has_nk else self.value
            self.value = base.replace(nk=nk)
        self.uploaded = self.value

    def open_design(self, design: Any) -> None:
        super().open_design(nk_as_material(design))
        self.uploaded = self.value

    def _show_inputs(self) -> None:
        self.chooser.show(self.value)
        set_visible(self._matcher, self.value.alloy is not None)
        for name, control in self.conditions.items():
            control.show(getattr(self, name))

    def job(self) -> Callable[[], pv.materials.MaterialState]:
        return functools.partial(self.value.at, self.temperature_K)

    def show(self, result: pv.materials.MaterialState) -> None:
        known = result.known(self.doping_cm3)
        sources = list(dict.fromkeys(source for _, source in known.values()))
        rows = [
            (spec.label, f"{format_number(value)} {spec.unit}", f"[{sources.index(source) + 1}]")
            for name, (value, source) in known.items()
            for spec in [pv.materials.PROPERTIES[name]]
        ]
        listed = [(f"[{number}]", source) for number, source in enumerate(sources, start=1)]
        if result.has_nk:
            listed.append(("n,k", result.source("nk")))
            self.index_plot.show(index_chart(result))
            self.absorption_plot.show(absorption_chart(result))
        set_visible(self._optics, result.has_nk)
        set_visible(self._no_optics, not result.has_nk)
        self.properties.value = table_html(["property", "value", "source"], rows) if rows else ""
        self.sources.value = table_html(["", "source"], listed)
        self.tiles.value = tiles_html(_headlines(result))
        self.map.show_material(result)

    def python_source(self) -> str:
        return (
            f"{super().python_source()}state = material.at(temperature_K={self.temperature_K:g})\n"
        )


def _plain(title: str) -> str:
    """Drop the markup with which the database writes formulas."""
    return re.sub(r"<[^>]*>", "", title)


def _headlines(state: pv.materials.MaterialState) -> dict[str, str]:
    figures = {}
    if state.lookup("band_gap_eV"):
        figures["band gap"] = f"{state.band_gap_eV:.4f} eV"
    if state.lookup("gap_gamma_eV"):
        figures["lowest valley"] = _VALLEYS[state.lowest_valley]
    if state.lookup("lattice_constant_nm"):
        figures["lattice constant"] = f"{state.lattice_constant_nm:.5f} nm"
    if state.lookup("intrinsic_density_cm3"):
        figures["intrinsic density"] = f"{format_number(state.intrinsic_density_cm3, 3)} cm⁻³"
    if (
        state.has_nk
        and state.optical_constants.range_nm[0] <= 600 <= state.optical_constants.range_nm[1]
    ):
        figures["n at 600 nm"] = f"{state.nk(600).real:.3f}"
    return figures
