"""What each view of the optics page solves and draws."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

import pvengine as pv
from pvengine.base.arrays import Floats
from pvengine.base.description import Description
from pvengine.base.errors import warn
from pvengine.base.fields import field
from pvengine.base.progress import tracked
from pvwidgets.charts import dielectrics as charts
from pvwidgets.parts.chart import Chart
from pvwidgets.parts.naming import kind_label


class OpticsProbe(Description):
    """The settings that belong to single views of an `OpticsExplorer`."""

    wavelength_nm: float | None = field(
        "At wavelength",
        "nm",
        default=None,
        at_least=20,
        slider=(300, 1800),
        unset="all usable",
        hint="use nm",
    )
    ellipsometer_deg: float = field(
        "Ellipsometer angle", "°", default=70.0, above=0, at_most=89.9, slider=(40, 89)
    )


class Shown(NamedTuple):
    """What one solve puts on screen, with the columns of its CSV file."""

    optics: pv.OpticsResult
    currents: pv.design.OpticalCurrents
    usable_to_nm: float
    charts: tuple[Chart, ...]
    table: dict[str, Any]


_View = tuple[tuple[Chart, ...], dict[str, Any]]


def _angle_view(
    cell: pv.SolarCell, light: pv.light.Spectrum, optics: Any, at_nm: float | None
) -> _View:
    if not {"angle_deg", "polarization"} <= optics.field_values().keys():
        raise ValueError(
            f"{kind_label(type(optics))} has no angle of incidence; choose another method."
        )
    # Only the transfer matrix is quick enough for a fine scan of both polarisations.
    is_quick = isinstance(optics.for_cell(cell), pv.TransferMatrix)
    angles_deg = np.append(np.arange(0.0, 89, 4 if is_quick else 10), 89.9)
    names = ("s", "p", optics.polarization) if is_quick else (optics.polarization,)
    solved: dict[str, list[pv.OpticsResult]] = {name: [] for name in names}
    for angle_deg in tracked(angles_deg.tolist(), "Angles"):
        for name, results in solved.items():
            tilted = optics.replace(angle_deg=angle_deg, polarization=name)
            results.append(pv.solve_optics(cell, optics=tilted))
    shown = solved[optics.polarization]
    grid_nm = shown[0].wavelength_nm
    if at_nm is None:
        weights, title = (
            pv.design.usable_photons_mA_cm2(cell, shown[0], light),
            f"Usable photons of {light.label}",
        )
        if not weights.any():
            raise ValueError(
                "This light has no photons that the cell could use; type a wavelength."
            )
    else:
        if not grid_nm[0] <= at_nm <= grid_nm[-1]:
            raise ValueError(
                f"This cell is solved from {grid_nm[0]:.0f} to {grid_nm[-1]:.0f} nm, not at {at_nm:g} nm."
            )
        nearest = np.abs(grid_nm - at_nm).argmin()
        weights, title = 1.0 * (grid_nm == grid_nm[nearest]), f"At {grid_nm[nearest]:.1f} nm"
    stack = charts.angle_chart(
        angles_deg, solved, optics.polarization, weights / weights.sum(), title
    )
    table: dict[str, Any] = {"angle_deg": np.repeat(angles_deg, len(grid_nm))}
    for name in shown[0].columns():
        table[name] = np.concatenate([result.columns()[name] for result in shown])
    return (stack, charts.reflectance_map(angles_deg, shown)), table


def _generation_view(solved: pv.OpticsResult, light: pv.light.Spectrum) -> _View:
    depth_nm: Floats = charts.depths_nm(solved)
    total = solved.generation_cm3_s(depth_nm, light)
    spectral = pv.design.spectral_generation_cm3_s_nm(solved, depth_nm, light)
    table = {"depth_nm": depth_nm, "generation_cm3_s": total}
    return charts.generation_charts(solved, depth_nm, spectral, total), table


def layer_rows(
    solved: pv.OpticsResult, currents: pv.design.OpticalCurrents
) -> list[tuple[str, str, float]]:
    """Return the name, the kind and the current of each place where light ends, front first."""
    layers = zip(solved.layer_names, solved.layer_junctions, currents.absorbed, strict=True)
    return [
        ("reflected", "reflected", currents.reflected),
        *(
            (name, "absorbed elsewhere" if junction is None else "absorbed in junctions", mA_cm2)
            for name, junction, mA_cm2 in layers
        ),
        ("transmitted", "transmitted", currents.transmitted),
    ]


def coating_verdict(best: pv.CoatingResult, light: pv.light.Spectrum) -> str:
    """Say what a search gained, and how its current follows from what the junctions absorb."""
    cell, current = best.cell, best.current_mA_cm2
    change = f"from {best.initial_current_mA_cm2:.2f} to {current:.2f} mA/cm²"
    if not cell.junctions:
        return f"The usable light that passes the coating went {change}."
    absorbed = pv.design.optical_currents(cell, best.optics, light).in_junctions
    if len(cell.junctions) > 1:
        return (
            f"The current that the weakest junction collects went {change}. The {absorbed:.2f} "
            "above is what all junctions absorb together, before shading and recombination."
        )
    shaded = cell.shading * absorbed
    losses = {"the front metal shades": shaded, "recombination takes": absorbed - shaded - current}
    named = " and ".join(f"{cause} {lost:.2f}" for cause, lost in losses.items() if lost >= 0.005)
    reason = f" Of the {absorbed:.2f} absorbed in the junction, {named}." if named else ""
    return f"The collected current went {change}.{reason}"


def solve(
    view: str,
    cell: pv.SolarCell,
    light: pv.light.Spectrum,
    optics: pv.OpticalMethod,
    probe: OpticsProbe,
) -> Shown:
    """Solve the cell's optics, and whatever else `view` shows."""
    solved = pv.solve_optics(cell, optics=optics)
    currents = pv.design.optical_currents(cell, solved, light)
    for name, junction in zip(cell.junction_names, cell.junctions, strict=True):
        if not junction.layers and not junction.model.ideal_absorber():
            warn(
                f"Here {name} is a circuit with no layers and no band gap, so the light passes "
                "through it; give it either in the cell builder, or choose another cell."
            )
    drawn: _View
    if view == "angle":
        drawn = _angle_view(cell, light, optics, probe.wavelength_nm)
    elif view == "generation":
        drawn = _generation_view(solved, light)
    elif view == "ellipsometry":
        reading = pv.solve_ellipsometry(cell, angle_deg=probe.ellipsometer_deg)
        pair = charts.ellipsometry_chart(reading), charts.ellipsometry_chart(reading, pseudo=True)
        drawn = pair, dict(reading.columns())
        solved = dataclasses.replace(solved, notes=(*reading.notes, *solved.notes))
    elif view == "layers":
        rows = layer_rows(solved, currents)
        table = dict(zip(("where", "kind", "current_mA_cm2"), zip(*rows, strict=True), strict=True))
        drawn = (charts.layer_currents_chart(rows),), table
    else:
        drawn = charts.spectrum_charts(solved), dict(solved.columns())
    return Shown(
        solved,
        currents,
        pv.design.usable_to_nm(cell),
        *drawn,
    )
