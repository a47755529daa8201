"""A cell with quantum wells. Its parameters are typical values, not those of one device."""

from pvengine.presets.classic import double_coating, gaas
from pvengine.presets.registry import preset
from pvengine.structure import Layer, SolarCell
from pvengine.structure.wells import QuantumWells


@preset("GaAs with quantum wells")
def quantum_well_cell() -> SolarCell:
    """Return a GaAs p-i-n cell with 30 strain-balanced InGaAs/GaAsP wells, named "wells"."""
    plain = gaas()
    window, emitter, base, back_field = plain.junctions[0].layers
    wells = QuantumWells.example().replace(name="wells", repeats=30)
    spacer = Layer(material=wells.substrate, thickness_nm=50, lifetime_ns=100)
    layers = (
        window,
        emitter,
        spacer.replace(name="upper spacer"),
        wells,
        spacer.replace(name="lower spacer"),
        base.replace(thickness_nm=2000, donors_cm3=2e17),
        back_field,
    )
    # The coating is thicker than the plain cell's, to favour the wells' longer wavelengths.
    return plain.replace(
        items=(*double_coating(110, 60), plain.junctions[0].replace(layers=layers))
    )
