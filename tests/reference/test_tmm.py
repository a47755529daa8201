import pvengine as pv
from tests.reference.support import assert_close, for_each_case, run_case


def optical_stack(given):
    media = [
        pv.custom_material("medium", nk=complex(n, k))
        for n, k in zip(given["n"], given["k"], strict=True)
    ]
    coherent = given.get("coherent", [True] * len(media))
    layers = [
        pv.Layer(media[m], given["thickness_nm"][m], coherent=coherent[m])
        for m in range(1, len(media) - 1)
    ]
    return pv.SolarCell(layers, incident_medium=media[0], substrate=media[-1])


def stack(given, expected, tolerance):
    for polarization, values in expected.items():
        optics = pv.TransferMatrix(angle_deg=given["angle_deg"], polarization=polarization)
        result = pv.solve_optics(
            optical_stack(given), wavelength_nm=given["wavelength_nm"], optics=optics
        )
        fractions = {
            "R": result.reflectance[0],
            "T": result.transmittance[0],
            "A_layers": result.absorptance[:, 0],
        }
        for key, value in values.items():
            if key == "profile_per_nm":
                assert_close(
                    result.absorption_per_nm(given["z_nm"])[:, 0],
                    value,
                    rel=tolerance["profile_rel"],
                )
            else:
                assert_close(fractions[key], value, abs=tolerance["abs"], what=key)


def ellipsometry(given, expected, tolerance):
    for sample, values in zip(given["stacks"], expected["stacks"], strict=True):
        result = pv.solve_ellipsometry(
            optical_stack(sample),
            wavelength_nm=sample["wavelength_nm"],
            angle_deg=sample["angle_deg"],
        )
        angles = {
            "Psi_deg": result.psi_deg,
            "Delta_deg": result.delta_deg,
            "Delta_byrnes_deg": 180 - result.delta_deg,
        }
        pseudo = {
            "pseudo_eps1": result.pseudo_epsilon.real,
            "pseudo_eps2": result.pseudo_epsilon.imag,
        }
        for key, value in values.items():
            if key in angles:
                apart_deg = (angles[key][:, 0] - value + 180) % 360 - 180
                assert_close(apart_deg, 0, abs=tolerance["abs_deg"], what=key)
            else:
                # The absolute part is only rounding, for the ε₂ = 0 of a clear substrate.
                assert_close(
                    pseudo[key][:, 0], value, rel=tolerance["eps_rel"], abs=1e-12, what=key
                )
        assert ((result.delta_deg >= 0) & (result.delta_deg < 360)).all()


@for_each_case("tmm")
def test_tmm(case):
    run_case(case, {"stack": stack, "ellipsometry": ellipsometry})
