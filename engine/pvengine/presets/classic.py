"""The cells of a first course. Their parameters are typical values, not those of one device."""

from pvengine.junctions import DetailedBalance
from pvengine.materials import lattice_matched, material
from pvengine.presets.registry import preset
from pvengine.structure import Junction, Layer, SolarCell


def double_coating(mgf2_nm: float, zns_nm: float) -> tuple[Layer, Layer]:
    """Return an MgF₂/ZnS anti-reflection coating."""
    return (
        Layer(material=material("MgF2"), thickness_nm=mgf2_nm),
        Layer(material=material("ZnS"), thickness_nm=zns_nm),
    )


@preset("GaAs single junction")
def gaas() -> SolarCell:
    """Return a p-on-n GaAs cell with an AlGaAs window and back-surface field."""
    absorber = material("GaAs")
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
                name="emitter",
                material=absorber,
                thickness_nm=150,
                acceptors_cm3=1e18,
                lifetime_ns=5,
            ),
            Layer(
                name="base", material=absorber, thickness_nm=3000, donors_cm3=1e17, lifetime_ns=50
            ),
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
        items=(*double_coating(100, 50), junction),
        substrate=absorber,
        series_resistance_ohm_cm2=0.3,
        shading=0.02,
    )


@preset("Planar silicon")
def planar_silicon() -> SolarCell:
    """Return an untextured n-on-p wafer cell with a nitride coating and an aluminium back."""
    silicon = material("Si")
    junction = Junction(
        layers=(
            Layer(
                name="emitter", material=silicon, thickness_nm=300, donors_cm3=1e19, lifetime_ns=1e3
            ),
            Layer(
                name="base",
                material=silicon,
                thickness_nm=180e3,
                acceptors_cm3=1e16,
                lifetime_ns=2e5,
            ),
            Layer(
                name="back field",
                material=silicon,
                thickness_nm=2e3,
                acceptors_cm3=2e18,
                lifetime_ns=1e3,
            ),
        ),
        front_recombination_cm_s=1e4,
        back_recombination_cm_s=1e5,
        name="Si",
    )
    return SolarCell(
        items=(Layer(material=material("SiNx"), thickness_nm=75), junction),
        substrate=material("Al"),
        series_resistance_ohm_cm2=0.6,
        shading=0.04,
    )


@preset("GaInP/GaAs/Ge")
def triple_junction() -> SolarCell:
    """Return a lattice-matched n-on-p GaInP/GaAs/Ge cell."""
    gainp, gaas, ge = lattice_matched("GaInP", "GaAs"), material("GaAs"), material("Ge")
    gainp = gainp.replace(In=round(gainp.parameter("In"), 3))
    barrier = material("AlGaAs", Al=0.8)
    alinp = material(
        "AlInP", Al=0.52, electron_mobility_cm2_Vs=100, hole_mobility_cm2_Vs=10, source="assumed"
    )
    top = Junction(
        layers=(
            Layer(
                name="window", material=alinp, thickness_nm=25, donors_cm3=2e18, lifetime_ns=0.001
            ),
            Layer(
                name="emitter", material=gainp, thickness_nm=100, donors_cm3=1e18, lifetime_ns=0.5
            ),
            Layer(
                name="base", material=gainp, thickness_nm=1000, acceptors_cm3=1e17, lifetime_ns=3
            ),
            Layer(
                name="back field",
                material=barrier,
                thickness_nm=50,
                acceptors_cm3=2e18,
                lifetime_ns=0.1,
            ),
        ),
        front_recombination_cm_s=1e7,
        back_recombination_cm_s=1e6,
        name="GaInP",
    )
    middle = Junction(
        layers=(
            Layer(name="window", material=gainp, thickness_nm=30, donors_cm3=2e18, lifetime_ns=0.1),
            Layer(name="emitter", material=gaas, thickness_nm=100, donors_cm3=1e18, lifetime_ns=5),
            Layer(
                name="base", material=gaas, thickness_nm=3500, acceptors_cm3=1e17, lifetime_ns=20
            ),
            Layer(
                name="back field",
                material=gainp,
                thickness_nm=50,
                acceptors_cm3=2e18,
                lifetime_ns=0.1,
            ),
        ),
        front_recombination_cm_s=1e6,
        back_recombination_cm_s=1e6,
        name="GaAs",
    )
    bottom = Junction(
        layers=(
            Layer(name="emitter", material=ge, thickness_nm=200, donors_cm3=2e18, lifetime_ns=10),
            Layer(
                name="base", material=ge, thickness_nm=150e3, acceptors_cm3=3e17, lifetime_ns=1e3
            ),
        ),
        front_recombination_cm_s=1e4,
        back_recombination_cm_s=1e6,
        name="Ge",
    )
    return SolarCell(
        items=(*double_coating(100, 55), top, middle, bottom),
        substrate=material("Au"),
        series_resistance_ohm_cm2=0.02,
        shading=0.03,
    )


@preset("Ideal cell")
def ideal() -> SolarCell:
    """Return the Shockley-Queisser cell with the best gap for AM1.5G."""
    junction = Junction(model=DetailedBalance(band_gap_eV=1.34), name="absorber")
    return SolarCell(items=(junction,))
