"""Cells that trap light. Their parameters are typical values, not those of one device."""

from pvengine.materials import material
from pvengine.presets.registry import preset
from pvengine.structure import Junction, Layer, SolarCell
from pvengine.structure.periodic_patterns import Lattice
from pvengine.structure.shapes import Circle
from pvengine.structure.textures import Pyramids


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


@preset("Thin GaAs with nanoparticles")
def nanoparticle_gaas() -> SolarCell:
    """Return a thin GaAs cell between an array of TiO₂ particles and a Bragg mirror.

    It is the kind of cell with which Alonso-Álvarez et al. (J. Comput. Electron., 2018) compare
    optical methods. Their text gives no dimensions, so these are our own.
    """
    gaas, barrier = material("GaAs"), material("AlGaAs", Al=0.8)
    particles = Layer(
        name="particles",
        material=material("air"),
        thickness_nm=80,
        pattern=Lattice(shapes=(Circle(material=material("TiO2"), radius_nm=120),), period_nm=400),
    )
    junction = Junction(
        layers=(
            Layer(
                name="window",
                material=barrier,
                thickness_nm=25,
                acceptors_cm3=2e18,
                lifetime_ns=0.01,
            ),
            Layer(
                name="emitter", material=gaas, thickness_nm=100, acceptors_cm3=1e18, lifetime_ns=5
            ),
            Layer(name="base", material=gaas, thickness_nm=400, donors_cm3=1e17, lifetime_ns=50),
            Layer(
                name="back field", material=barrier, thickness_nm=30, donors_cm3=2e18, lifetime_ns=1
            ),
        ),
        front_recombination_cm_s=1e7,
        back_recombination_cm_s=1e7,
        name="GaAs",
    )
    quarter_waves = (  # At 830 nm, where the thin absorber lets most through.
        Layer(material=material("AlGaAs", Al=0.2), thickness_nm=59),
        Layer(material=material("AlAs"), thickness_nm=69),
    )
    return SolarCell(items=(particles, junction, *quarter_waves * 10), substrate=gaas)
