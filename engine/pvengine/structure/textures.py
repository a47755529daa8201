"""Rough surfaces on top of a layer."""

from typing import Any

from pvengine.base.description import Description
from pvengine.base.fields import field


def _ideal_reflectance_field(label: str, unset: str, help: str) -> Any:
    return field(
        label,
        default=None,
        at_least=0,
        at_most=1,
        unset=unset,
        help=help,
        hint="give a fraction, not percent",
    )


class Texture(Description):
    """A top face that scatters the light entering a layer.

    That layer and those of the same material below it are the wafer, in which light travels as rays.
    """

    rear_reflectance: float | None = _ideal_reflectance_field(
        "Rear mirror",
        "from the layers",
        "A mirror behind the wafer, in place of the substrate; the rest counts as transmitted.",
    )


class Lambertian(Texture):
    """An ideal diffuser under flat coatings: the textbook limit of light trapping."""

    front_reflectance: float | None = _ideal_reflectance_field(
        "Front reflectance",
        "from the layers",
        "The same at every angle and wavelength, for a wafer with nothing above it.",
    )


class Pyramids(Texture):
    """A square array of pyramids, much larger than the wavelength and smaller than the wafer.

    The coherent layers above follow the facets, and their thickness is measured normal to them.
    """

    facet_angle_deg: float = field(
        "Facet angle",
        "°",
        default=54.74,
        at_least=1,
        at_most=75,
        help="To the plane of the wafer. The {111} facets of etched (100) silicon have 54.74°.",
    )
    width_nm: float = field(
        "Base width",
        "nm",
        default=5000.0,
        at_least=500,
        at_most=1e6,
        slider=(1000, 2e4),
        log=True,
        help="Matters only for light that is absorbed on its way from one facet to the next.",
        advanced=True,
    )
    inverted: bool = field("Inverted", default=False, help="Pits in place of peaks.")
