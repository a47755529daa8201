"""Turning an n-on-p cell into a p-on-n one, and back."""

from typing import Any

from pvengine.base.description import require_type
from pvengine.structure import Junction, Layer, SolarCell

_OTHER_DOPANT = {"donors": "acceptors", "acceptors": "donors"}


def flip_polarity(cell: SolarCell) -> SolarCell:
    """Return `cell` with its n and p sides exchanged, in every junction and tunnel junction.

    Donors become acceptors and acceptors donors, in profiles too. Materials stay, so a window that
    held back one carrier may not hold back the other. A junction with metal contacts takes its
    polarity from them and from the layers beside them, so it is turned upside down instead: a
    p-i-n becomes an n-i-p. Flipping twice gives the cell back.
    """
    require_type("cell", cell, SolarCell, "pv.presets.gaas()")
    return cell.replace(items=tuple(map(_flipped, cell.items)))


def _flipped(part: Any) -> Any:
    if isinstance(part, Junction) and (part.front_contact or part.back_contact):
        return _upside_down(part)
    fields = type(part).model_fields
    if "layers" in fields:
        return part.replace(layers=tuple(map(_flipped, part.layers)))
    if profile := getattr(part, "doping_profile", None):
        part = part.replace(doping_profile=profile.replace(dopant=_OTHER_DOPANT[profile.dopant]))
    if "donors_cm3" not in fields:
        return part
    return part.replace(donors_cm3=part.acceptors_cm3, acceptors_cm3=part.donors_cm3)


def _upside_down(junction: Junction) -> Junction:
    layers = [it for it in junction.layers[::-1] if isinstance(it, Layer)]
    if len(layers) < len(junction.layers) or any(it.has_profile or it.texture for it in layers):
        raise ValueError(
            "A junction with metal contacts is flipped by turning it upside down, which takes "
            "plain layers: no wells, profiles, grading or textures."
        )
    # A layer holds the velocity of the interface below it, and that is now another one.
    below = [it.interface_recombination_cm_s for it in layers[1:] + layers[:1]]
    return junction.replace(
        layers=tuple(
            layer.replace(interface_recombination_cm_s=velocity)
            for layer, velocity in zip(layers, below, strict=True)
        ),
        front_contact=junction.back_contact,
        back_contact=junction.front_contact,
        front_recombination_cm_s=junction.back_recombination_cm_s,
        back_recombination_cm_s=junction.front_recombination_cm_s,
    )
