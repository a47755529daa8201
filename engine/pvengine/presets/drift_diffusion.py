"""Cells that need drift-diffusion: doping profiles, undoped absorbers and metal contacts."""

from pvengine.junctions.drift_diffusion import DriftDiffusion
from pvengine.materials import Material, custom_material, material
from pvengine.presets.registry import preset
from pvengine.structure import Junction, Layer, SolarCell
from pvengine.structure.contacts import MetalContact
from pvengine.structure.depth_profiles import DiffusedDoping, GapNarrowing

_DRIFTFUSION = "Driftfusion (barnesgroupICL), Input_files/ptpd_mapi_pcbm.csv"


@preset("Diffused silicon")
def diffused_silicon() -> SolarCell:
    """Return a planar p-type wafer with a phosphorus emitter and an aluminium back field.

    The values are typical of a screen-printed cell, not those of one device.
    """
    wafer = Layer(
        name="base",
        material=material("Si"),
        thickness_nm=176e3,
        acceptors_cm3=1e16,
        electron_lifetime_ns=2e5,
        hole_lifetime_ns=2e6,
        gap_narrowing=GapNarrowing(),
        coherent=False,
    )
    phosphorus = DiffusedDoping(dopant="donors", peak_cm3=6e19, length_nm=130)
    aluminium = DiffusedDoping(dopant="acceptors", peak_cm3=5e18, length_nm=1500, face="bottom")
    junction = Junction(
        layers=(
            wafer.replace(name="emitter", thickness_nm=600, doping_profile=phosphorus),
            wafer,
            wafer.replace(name="back field", thickness_nm=4500, doping_profile=aluminium),
        ),
        model=DriftDiffusion(),
        front_recombination_cm_s=2e4,
        back_recombination_cm_s=1e6,
        name="Si",
    )
    return SolarCell(
        items=(Layer(material=material("SiNx"), thickness_nm=75), junction),
        substrate=material("Al"),
        series_resistance_ohm_cm2=0.6,
        shading=0.04,
    )


def _transport_layer(
    name: str,
    affinity_eV: float,
    gap_eV: float,
    mobility_cm2_Vs: float,
    radiative_cm3_s: float,
    n: float,
) -> Material:
    return custom_material(
        name,
        band_gap_eV=gap_eV,
        electron_affinity_eV=affinity_eV,
        conduction_dos_cm3=1e19,
        valence_dos_cm3=1e19,
        permittivity=4,
        electron_mobility_cm2_Vs=mobility_cm2_Vs,
        hole_mobility_cm2_Vs=mobility_cm2_Vs,
        radiative_cm3_s=radiative_cm3_s,
        nk=n,
        source=_DRIFTFUSION,
    )


@preset("Perovskite p-i-n")
def perovskite_pin() -> SolarCell:
    """Return ITO/hole conductor/MAPbI₃/PCBM/Ag, lit from inside its glass, without mobile ions.

    The thicknesses, energy levels, densities of states, mobilities, permittivities, lifetimes,
    radiative coefficients and work functions are those of the Driftfusion input file named in each
    material's source. Its 2 nm interlayers become recombination velocities (thickness over
    lifetime), and its Fermi level in PCBM a doping. The ITO's thickness and the indices of the two
    transport layers, taken as transparent, are assumed.
    """
    absorber = material(
        "MAPbI3",
        electron_affinity_eV=3.8,
        conduction_dos_cm3=1e19,
        valence_dos_cm3=1e19,
        permittivity=23,
        electron_mobility_cm2_Vs=20,
        hole_mobility_cm2_Vs=20,
        radiative_cm3_s=3.6e-12,
        source=_DRIFTFUSION,
    )
    junction = Junction(
        layers=(
            Layer(
                name="hole layer",
                material=_transport_layer("hole conductor", 3.5, 1.6, 1e-4, 8.3e-11, n=1.7),
                thickness_nm=20,
                lifetime_ns=1e3,
                interface_recombination_cm_s=1e3,
            ),
            Layer(
                name="absorber",
                material=absorber,
                thickness_nm=400,
                lifetime_ns=100,
                interface_recombination_cm_s=0.2,
            ),
            Layer(
                name="electron layer",
                material=_transport_layer("PCBM", 3.8, 2.4, 1e-3, 6.8e-11, n=2.0),
                thickness_nm=60,
                donors_cm3=2.1e17,
                lifetime_ns=1e3,
            ),
        ),
        model=DriftDiffusion(),
        front_contact=MetalContact(work_function_eV=5.0),
        back_contact=MetalContact(work_function_eV=3.9),
        name="perovskite",
    )
    return SolarCell(
        items=(Layer(material=material("ITO"), thickness_nm=100), junction),
        incident_medium=material("glass"),
        substrate=material("Ag"),
    )
