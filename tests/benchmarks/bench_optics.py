"""The transfer matrix and its depth profiles."""

import numpy as np

import pvengine as pv
from tests.benchmarks.harness import apart, benchmark, growth, race

OBLIQUE = pv.TransferMatrix(angle_deg=45)
TMM_NM = np.linspace(300, 1300, 1000)


def absorbing_stack(layers=20):
    """Return each layer's index, and a function from a repeat's number to thicknesses."""
    random = np.random.default_rng(1)
    index = random.uniform(1.4, 3.6, layers) + 1j * random.uniform(0.001, 0.03, layers)
    thickness_nm = random.uniform(30, 150, layers)
    return index, lambda repeat: thickness_nm + 0.01 * repeat


def cells(index, thickness_nm, repeats=100):
    """Describe the stack once for each repeat, as the peers' input arrays are made beforehand too."""
    materials = [pv.custom_material(f"film {number}", nk=nk) for number, nk in enumerate(index)]
    return [
        pv.SolarCell(list(map(pv.Layer, materials, thickness_nm(repeat))))
        for repeat in range(repeats)
    ]


def yardstick():
    """Return tmm-faster's workload for `tmm`, whose time stands for the speed of the machine."""
    import tmm_faster

    index, thickness_nm = absorbing_stack()
    table = np.tile([1, *index, 1], (len(TMM_NM), 1))
    return lambda repeat: tmm_faster.calc_coherent(
        table, [np.inf, *thickness_nm(repeat), np.inf], [45.0], TMM_NM
    )


@benchmark(
    "tmm", "20 absorbing layers, 1,000 wavelengths, s and p at 45°", peer="tmm-faster", at_least=6
)
def tmm():
    index, thickness_nm = absorbing_stack()
    stacks, peer = cells(index, thickness_nm), yardstick()

    def ours(repeat):
        return pv.solve_optics(stacks[repeat], wavelength_nm=TMM_NM, optics=OBLIQUE)

    mine, theirs = ours(0), peer(0)
    agreement = apart("R", mine.reflectance, theirs["R_avg"].ravel(), 1e-10)
    agreement |= apart("T", mine.transmittance, theirs["T_avg"].ravel(), 1e-10)
    return race(ours, peer, agreement, repeats=41, peer_repeats=41)


@benchmark("profile", "The same stack, 1,000 depths × 300 wavelengths", peer="Solcore", at_least=30)
def profile():
    from solcore.absorption_calculator import OptiStack, calculate_absorption_profile

    index, thickness_nm = absorbing_stack()
    wavelength_nm, flat = np.linspace(300, 1300, 300), np.ones(300)
    stacks = cells(index, thickness_nm)
    depth_nm = np.linspace(0.5, thickness_nm(0).sum() - 0.5, 1000)

    def ours(repeat):
        solved = pv.solve_optics(stacks[repeat], wavelength_nm=wavelength_nm, optics=OBLIQUE)
        return solved.absorption_per_nm(depth_nm)

    their_stacks = [
        OptiStack(
            [
                [width, wavelength_nm, nk.real * flat, nk.imag * flat]
                for width, nk in zip(thickness_nm(repeat), index, strict=True)
            ]
        )
        for repeat in range(6)
    ]

    def peer(repeat):
        solved = calculate_absorption_profile(
            their_stacks[repeat], wavelength_nm, dist=depth_nm, no_back_reflection=False, angle=45
        )
        return solved["absorption"].T

    mine = ours(0)
    agreement = apart("absorption", mine, peer(0), 1e-6, scale=mine + 1e-6)
    return race(ours, peer, agreement, peer_repeats=5)


def spectrum_of(layers, wavelengths):
    stacks, wavelength_nm = cells(*absorbing_stack(layers)), np.linspace(300, 1300, wavelengths)
    return lambda repeat: pv.solve_optics(
        stacks[repeat], wavelength_nm=wavelength_nm, optics=OBLIQUE
    )


@benchmark("scaling", "20 to 200 layers", peer="A tenth of the size", at_most=12)
def layers():
    return growth(spectrum_of(20, 1000), spectrum_of(200, 1000))


@benchmark("scaling", "1,000 to 10,000 wavelengths", peer="A tenth of the size", at_most=12)
def wavelengths():
    return growth(spectrum_of(20, 1000), spectrum_of(20, 10_000))
