"""Putting a material, wells or another design to use in a cell."""

from typing import Any

import pvengine as pv
from pvengine.base.description import Description
from pvengine.base.fields import Steps
from pvengine.base.parameters import follow, parts, replaced
from pvengine.base.result import unique_labels

NEW_COATING, SUBSTRATE = "a new coating", "the substrate"
_NEW_COATING_NM = 80
_PROBE_NM = 600


def first_part(design: Description, kind: Any) -> Any:
    """Return the design itself or its first part of a kind, or None."""
    return next((part for _, part in parts(design) if isinstance(part, kind)), None)


def _layers(cell: pv.SolarCell) -> dict[Steps, pv.Layer]:
    return {steps: part for steps, part in parts(cell) if isinstance(part, pv.Layer)}


def _absorbers(cell: pv.SolarCell) -> list[Steps]:
    """Return the thickest layer of the top junction, with those of the same material beside it."""
    for index, item in enumerate(cell.items):
        inside = {
            steps: layer
            for steps, layer in _layers(cell).items()
            if steps[:3] == ("items", index, "layers")
        }
        if isinstance(item, pv.Junction) and inside:
            thickest = max(inside.values(), key=lambda layer: layer.thickness_nm)
            return [steps for steps, it in inside.items() if it.material == thickest.material]
    return []


def places_for_material(cell: pv.SolarCell) -> dict[str, list[Steps]]:
    """Return, by name, where a material can go: the layers that it would fill."""
    layers, absorbers = _layers(cell), _absorbers(cell)
    names = unique_labels(f"the layer “{layer.label}”" for layer in layers.values())
    places = {"the absorber": absorbers} if absorbers else {}
    places |= {NEW_COATING: [], SUBSTRATE: []}
    return places | {name: [steps] for name, steps in zip(names, layers, strict=True)}


def usual_place(cell: pv.SolarCell, material: pv.Material) -> str:
    """Return where a material most likely belongs: a semiconductor absorbs, and a metal reflects."""
    state = material.at()
    if state.lookup("intrinsic_density_cm3") and _absorbers(cell):
        return "the absorber"
    if state.has_nk:
        shortest_nm, longest_nm = state.optical_constants.range_nm
        index = state.nk(min(max(_PROBE_NM, shortest_nm), longest_nm))
        if index.imag > index.real:
            return SUBSTRATE
    return NEW_COATING


def with_material(cell: pv.SolarCell, material: pv.Material, place: str = "") -> pv.SolarCell:
    """Return the cell with a material in one of `places_for_material`, by default its usual one."""
    place = place or usual_place(cell, material)
    if place == SUBSTRATE:
        return cell.replace(substrate=material)
    if place == NEW_COATING:
        coating = pv.Layer(material=material, thickness_nm=_NEW_COATING_NM)
        return cell.replace(items=(coating, *cell.items))
    filled = places_for_material(cell)[place]
    old = follow(cell, filled[0]).material.label
    for steps in filled:
        cell = replaced(cell, (*steps, "material"), material)
    if place == "the absorber":  # A cell or a junction that is named for its absorber follows it.
        for steps in (filled[0][:2], ()):
            name = follow(cell, steps).name.replace(old, material.label)
            cell = replaced(cell, (*steps, "name"), name)
    return cell


def nk_as_material(design: Description) -> Description:
    """Return bare optical constants as a material, and any other design as it is."""
    is_bare = isinstance(design, pv.materials.OpticalConstants)
    return pv.custom_material("Your n,k", nk=design) if is_bare else design


def put_in(cell: pv.SolarCell, design: Description) -> pv.SolarCell | None:
    """Return what becomes of a cell when `design` is used in it, or None if it has no use there."""
    design = nk_as_material(design)
    if isinstance(design, pv.Material):
        return with_material(cell, design)
    if isinstance(design, pv.QuantumWells):
        return design.placed_in(cell)
    return first_part(design, pv.SolarCell)
