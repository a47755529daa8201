"""Tandem cells. Their parameters are typical values, not those of one device."""

from pvengine.base.parameters import with_parameters
from pvengine.junctions import TwoDiode
from pvengine.junctions.drift_diffusion import DriftDiffusion
from pvengine.junctions.tunnel_models import ParametricTunnel, ResistiveTunnel
from pvengine.materials import material
from pvengine.presets.classic import double_coating, triple_junction
from pvengine.presets.registry import preset
from pvengine.structure import Junction, Layer, SolarCell
from pvengine.structure.textures import Pyramids
from pvengine.structure.tunnel import TunnelJunction
from pvengine.structure.wells import QuantumWells


@preset("Perovskite/silicon tandem")
def perovskite_silicon() -> SolarCell:
    """Return a 1.68 eV perovskite on a textured silicon wafer, joined through ITO.

    The perovskite is MAPbI₃ with its edge moved up, and is treated as two diodes. Its transport
    layers are left out.
    """
    silicon, ito = material("Si"), material("ITO")
    absorber = material("MAPbI3", band_gap_eV=1.68)
    top = Junction(
        layers=(Layer(name="absorber", material=absorber, thickness_nm=360),),
        model=TwoDiode(
            radiative_efficiency=0.04, reference_current_mA_cm2=20, n2=1.4, back="substrate"
        ),
        shunt_resistance_ohm_cm2=1e4,
        name="perovskite",
    )
    link = TunnelJunction(
        layers=(Layer(name="recombination layer", material=ito, thickness_nm=15),),
        model=ResistiveTunnel(resistance_ohm_cm2=0.5),
        name="link",
    )
    bottom = Junction(
        layers=(
            Layer(
                name="emitter", material=silicon, thickness_nm=100, donors_cm3=2e18, lifetime_ns=1e4
            ),
            Layer(
                name="base",
                material=silicon,
                thickness_nm=250e3,
                acceptors_cm3=3e16,
                lifetime_ns=3e6,
                texture=Pyramids(),
            ),
        ),
        front_recombination_cm_s=300,
        back_recombination_cm_s=3,
        name="Si",
    )
    return SolarCell(
        items=(
            Layer(material=material("MgF2"), thickness_nm=110),
            Layer(name="front electrode", material=ito, thickness_nm=60),
            top,
            link,
            bottom,
            Layer(name="rear oxide", material=material("SiO2"), thickness_nm=200),
        ),
        substrate=material("Ag"),
        series_resistance_ohm_cm2=2.5,
        shading=0.02,
    )


@preset("GaInP/GaAs with quantum wells")
def dual_junction() -> SolarCell:
    """Return a coated n-on-p GaInP/GaAs cell with 30 wells and a tunnel junction.

    It is the kind of cell in the worked example of Alonso-Álvarez et al. (J. Comput. Electron.,
    2018), solved by drift-diffusion. Their main text gives no dimensions, so these are our own. The
    tunnel junction reaches its peak at about 500 suns.
    """
    top, middle, _ = triple_junction().junctions
    top = with_parameters(top, {"base.thickness_nm": 1400, "base.lifetime_ns": 10})
    window, emitter, base, back_field = middle.layers
    gaas, gainp = material("GaAs"), window.parameter("material")
    spacer = Layer(material=gaas, thickness_nm=50, lifetime_ns=100)
    bottom = middle.replace(
        layers=(
            window,
            emitter,
            spacer.replace(name="upper spacer"),
            QuantumWells.example().replace(name="wells", repeats=30),
            spacer.replace(name="lower spacer"),
            base.replace(thickness_nm=2000),
            back_field,
        ),
        model=DriftDiffusion(),
    )
    tunnel = TunnelJunction(
        layers=(
            Layer(material=material("AlGaAs", Al=0.4), thickness_nm=15, acceptors_cm3=1e20),
            Layer(material=gainp, thickness_nm=15, donors_cm3=2e19),
        ),
        model=ParametricTunnel(peak_current_mA_cm2=7e3),
        name="tunnel",
    )
    return SolarCell(
        items=(*double_coating(85, 46), top.replace(model=DriftDiffusion()), tunnel, bottom),
        substrate=gaas,
        series_resistance_ohm_cm2=0.02,
        shading=0.02,
    )
