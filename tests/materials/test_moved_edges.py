"""How tabulated absorption moves with the gap, and changes with the phonons."""

import numpy as np
import pytest

import pvengine as pv
from pvengine.materials.edge_temperature import phonon_factor

HC = 1239.841984


@pytest.mark.parametrize("shift_eV", [-0.1, 0.2])
def test_the_edge_follows_a_given_gap_and_the_ultraviolet_stays(shift_eV):
    plain = pv.material("GaAs").at()
    gap_eV = plain.band_gap_eV
    moved = pv.material("GaAs", band_gap_eV=gap_eV + shift_eV).at()
    # The tail moves whole; above the gap the shift fades away, up to the E₂ peak at 4.8 eV.
    energy_eV = np.append(gap_eV - np.array([0.04, 0.02]), np.linspace(gap_eV, 4.8, 5)[:-1])
    followed = np.array([1, 1, 1, 0.75, 0.5, 0.25])
    assert moved.nk(HC / (energy_eV + followed * shift_eV)) == pytest.approx(
        plain.nk(HC / energy_eV)
    )


@pytest.mark.parametrize("kelvin", [100, 400])
def test_indirect_absorption_follows_macfarlane_and_roberts(kelvin):
    above_eV, phonon_eV = np.array([-0.03, 0.02, 0.1, 0.4]), 0.05

    def alpha(kelvin):
        reduced = phonon_eV / (8.617333262e-5 * kelvin)
        taking = np.maximum(above_eV + phonon_eV, 0) ** 2 / np.expm1(reduced)
        return taking + np.maximum(above_eV - phonon_eV, 0) ** 2 / -np.expm1(-reduced)

    phonons = {"energy_meV": [50], "weight": [1], "fade_eV": [2.5, 3]}
    factor = phonon_factor(np.append(1.1 + above_eV, 3.2), 1.1, phonons, kelvin)
    assert factor == pytest.approx(np.append(alpha(kelvin) / alpha(300), 1))
