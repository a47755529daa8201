"""A cell with quantum wells. Its parameters are typical values, not those of one device."""

from pvengine.materials import material
from pvengine.presets.classic import double_coating
from pvengine.presets.registry import preset
from pvengine.structure import Junction, Layer, SolarCell
from pvengine.structure.wells import QuantumWells

__all__ = ["quantum_well_cell"]


@preset("GaAs with quantum wells")
def quantum_well_cell() -> SolarCell:
    """Return a GaAs p-i-n cell with 30 strain-balanced InGaAs/GaAsP wells, named "wells"."""
    gaas = material("GaAs")
    spacer = Layer(material=gaas, thickness_nm=50, lifetime_ns=100)
    junction = Junction(
        layers=(
            Layer(
                name="window",
                material=material("AlGaAs", Al=0.8),
                thickness_nm=30,
                acceptors_cm3=2e18,
                lifetime_ns=0.01,
                interface_recombination_cm_s=2e3,
            ),
            Layer(
                name="emitter", material=gaas, thickness_nm=150, acceptors_cm3=1e18, lifetime_ns=5
            ),
            spacer.replace(name="upper spacer"),
            QuantumWells.example().replace(name="wells", repeats=30),
            spacer.replace(name="lower spacer"),
            Layer(name="base", material=gaas, thickness_nm=2000, donors_cm3=2e17, lifetime_ns=50),
            Layer(
                name="back field",
                material=material("AlGaAs", Al=0.3),
                thickness_nm=100,
                donors_cm3=2e18,
                lifetime_ns=1,
            ),
        ),
        front_recombination_cm_s=1e7,
        back_recombination_cm_s=1e7,
        name="GaAs",
    )
    return SolarCell(
        items=(*double_coating(110, 60), junction),
        substrate=gaas,
        series_resistance_ohm_cm2=0.3,
        shading=0.02,
    )
