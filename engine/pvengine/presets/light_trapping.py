"""Cells that trap light. Their parameters are typical values, not those of one device."""

from pvengine.materials import material
from pvengine.presets.registry import preset
from pvengine.structure import Junction, Layer, SolarCell
from pvengine.structure.textures import Pyramids

__all__ = ["textured_silicon"]


@preset("Textured silicon")
def textured_silicon() -> SolarCell:
    """Return a passivated n-on-p wafer cell with coated pyramids and an oxide/aluminium mirror."""
    silicon = material("Si")
    junction = Junction(
        layers=(
            Layer(
                name="emitter", material=silicon, thickness_nm=300, donors_cm3=5e18, lifetime_ns=1e3
            ),
            Layer(
                name="base",
                material=silicon,
                thickness_nm=180e3,
                acceptors_cm3=1e16,
                lifetime_ns=1e6,
                texture=Pyramids(),
            ),
        ),
        front_recombination_cm_s=2e3,
        back_recombination_cm_s=20,
        name="Si",
    )
    return SolarCell(
        items=(
            Layer(material=material("SiNx"), thickness_nm=75),
            junction,
            Layer(name="rear oxide", material=material("SiO2"), thickness_nm=200),
        ),
        substrate=material("Al"),
        series_resistance_ohm_cm2=0.5,
        shading=0.02,
    )
