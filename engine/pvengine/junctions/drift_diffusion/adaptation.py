"""Placing the mesh: a coarse one from the layers alone, then a fine one from its solutions."""

from collections.abc import Sequence

import numpy as np

from pvengine.base.arrays import Floats
from pvengine.junctions.drift_diffusion.device import Device
from pvengine.junctions.drift_diffusion.solver import Point, Solver
from pvengine.junctions.mesh import Mesh, fitted_mesh, graded_mesh

_PILOT_GROWTH, _GROWTH = 0.3, 0.12
_AT_FACES_CM = 1e-7
"""Ultraviolet light is absorbed within ten times this of a face."""
_FINEST_CM = 1e-10
_SCREENING_LENGTHS = 0.3
_ACCUMULATION_LENGTHS = 0.1
"""Where carriers pile up they set the height of a barrier, on which the current hangs exponentially."""
_POTENTIAL_STEP_KT = 0.9
"""The SRH peak is about kT/qF wide, and may sit anywhere in the space charge as the bias changes."""
_RECOMBINATION_ERROR = 5e-4
"""The share of all recombination that one element may get wrong."""


def _resolve_profiles(
    device: Device, position_cm: Floats, spacing_cm: Floats, parts: float
) -> tuple[Floats, Floats]:
    """Add the demand that each slice of a profile holds `parts` elements."""
    for edges_cm in device.profile_positions_cm():
        edges_cm = np.clip(edges_cm, 0, device.faces_cm[-1])
        position_cm = np.append(position_cm, (edges_cm[1:] + edges_cm[:-1]) / 2)
        spacing_cm = np.append(spacing_cm, np.maximum(np.diff(edges_cm) / parts, _FINEST_CM))
    order = np.argsort(position_cm, kind="stable")
    return position_cm[order], spacing_cm[order]


def pilot_mesh(device: Device) -> Mesh:
    """Return a coarse mesh that starts from each face with the Debye length there."""
    count = len(device.layers)
    faces = Mesh(np.repeat(device.faces_cm, 2)[1:-1], np.repeat(np.arange(count), 2))
    local = device.properties(faces)
    doping_cm3 = np.maximum(np.abs(local["net_donors_cm3"]), 1e17)
    debye_cm = np.sqrt(local["permittivity_per_V_cm"] * device.kT_eV / doping_cm3)
    # Carriers spill across an interface, so a neighbour's Debye length counts too.
    padded_cm = np.concatenate([debye_cm[:1], debye_cm, debye_cm[-1:]])
    at_faces_cm = padded_cm.reshape(-1, 2).min(axis=1)
    first_cm = 0.4 * np.minimum(at_faces_cm[1:], at_faces_cm[:-1])
    mesh = graded_mesh(device.faces_cm, first_cm, _PILOT_GROWTH)
    if not device.profile_positions_cm():
        return mesh
    demands = _resolve_profiles(device, mesh.position_cm, 2 * np.diff(mesh.box_edges_cm), 1)
    return fitted_mesh(device.faces_cm, *demands, _PILOT_GROWTH)


def adapted_mesh(pilot: Solver, points: Sequence[Point], refinement: float) -> Mesh:
    """Return a mesh that resolves the charge, the field and the recombination of all `points`."""
    device, nodes = pilot.device, pilot.nodes
    readings = np.stack([point.readings.view(np.float64) for point in points]).view(
        points[0].readings.dtype
    )
    step_cm = nodes["step_cm"][:-1]

    # The potential's curvature gives the local screening length. Inside a layer it is read from
    # the potential itself, since a loosely converged n − p − N would show charge where there is none.
    curvature = np.abs(readings["charge_cm3"]) / nodes["permittivity_per_cm"]
    field = np.diff([point.state[:, 0] for point in points]) / np.maximum(step_cm, 1e-300)
    inner = np.flatnonzero((step_cm[1:] > 0) & (step_cm[:-1] > 0)) + 1
    curvature[:, inner] = np.abs(field[:, inner] - field[:, inner - 1]) / nodes["box_cm"][inner]
    steepest = curvature.max(axis=0) + 1e-2
    mobile = np.maximum(
        steepest - np.abs(nodes["net_donors_cm3"]) / nodes["permittivity_per_cm"], 1e-2
    )
    spacing_cm = np.minimum(
        _SCREENING_LENGTHS / np.sqrt(steepest), _ACCUMULATION_LENGTHS / np.sqrt(mobile)
    )

    # Into how many parts each element must be cut. The trapezoid rule errs by (Δ ln R)²/12.
    rate = np.abs(readings["recombination_cm3_s"].sum(axis=-1)) + 1e-280
    share = step_cm * (rate[:, 1:] + rate[:, :-1]) / (2 * rate @ nodes["box_cm"])[:, None]
    error = share * np.minimum(np.diff(np.log(rate)) ** 2, 100) / 12
    parts = np.cbrt(error.max(axis=0) / _RECOMBINATION_ERROR)
    at_rest = pilot.equilibrium.readings
    tilt = np.abs(np.diff(at_rest["log_electrons"] - at_rest["log_holes"])) / 2
    parts = np.maximum(parts, tilt / _POTENTIAL_STEP_KT)
    by_element_cm = np.where(step_cm > 0, step_cm / np.maximum(parts, 1e-3), _AT_FACES_CM)
    spacing_cm = np.minimum(spacing_cm, np.append(_AT_FACES_CM, by_element_cm))
    spacing_cm = np.minimum(spacing_cm, np.append(by_element_cm, _AT_FACES_CM))

    position_cm, spacing_cm = _resolve_profiles(device, pilot.mesh.position_cm, spacing_cm, 3)
    spacing_cm = np.maximum(spacing_cm, _FINEST_CM) / refinement
    return fitted_mesh(device.faces_cm, position_cm, spacing_cm, _GROWTH / refinement)
