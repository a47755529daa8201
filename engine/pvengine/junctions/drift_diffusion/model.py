"""Drift-diffusion as a junction model."""

import contextlib
import copy
import functools
import math
from collections.abc import Callable, Hashable, Iterator
from typing import Literal

import numpy as np

from pvengine.base.arrays import Floats, finite_number
from pvengine.base.constants import CHARGE_MC, CM_PER_NM
from pvengine.base.errors import Caution, ConvergenceError, Remedy
from pvengine.base.fields import Idle, field
from pvengine.base.memory import Recent
from pvengine.base.result import unique_labels
from pvengine.junctions.curve import JunctionCurve
from pvengine.junctions.drift_diffusion.adaptation import adapted_mesh, pilot_mesh
from pvengine.junctions.drift_diffusion.barriers import barrier_notes
from pvengine.junctions.drift_diffusion.branch import Branch
from pvengine.junctions.drift_diffusion.degeneracy import degeneracy_notes
from pvengine.junctions.drift_diffusion.device import Device
from pvengine.junctions.drift_diffusion.generation import GenerationProfile
from pvengine.junctions.drift_diffusion.readout import read_profile
from pvengine.junctions.drift_diffusion.solver import Generation, Point, Solver
from pvengine.junctions.mesh import Mesh, uniform_mesh
from pvengine.junctions.profile import JunctionProfile
from pvengine.junctions.response import JunctionResponse, Span, model_remedy
from pvengine.junctions.site import JunctionAbsorption, JunctionSite
from pvengine.light.sources import standard
from pvengine.structure.junction import Junction, JunctionModel

_PILOT_TOLERANCE_KT = 0.05
_PILOT_CURRENT_MA_CM2 = 1e3
_PAST_GAP_V = 0.5
"""Unless asked for more, a junction that barely conducts is followed this far past its widest gap."""
_SHALLOW_REVERSE_V = 0.25
"""Down to here the mesh of the forward branch serves; below, the space charge has left it."""
_FARTHEST_V = 100.0
_MOST_CURRENT_MA_CM2 = 1e10
_ROUNDING = 1e-11
"""A photocurrent below this share of the generation is not to be trusted."""
_MESH_ERROR = 3e-3
"""The share of the photocurrent that the default mesh may get wrong."""
_MOST_CHECKED_NODES = 3000
_FINEST_MESH = 200
# The IV curve, the quantum efficiency and the bands of a cell share these.
_DEVICES: Recent[Device] = Recent(8)
_FORWARD: Recent[tuple[Solver, list[str]]] = Recent(6)


class DriftDiffusion(JunctionModel):
    """Poisson's equation and both continuity equations, for any sequence of layers.

    Dopants are fully ionised and mobilities do not depend on the field. The quasi-Fermi levels are
    continuous across interfaces: there is no thermionic emission or tunnelling inside the junction.
    The mesh, and the steps in light and bias, choose themselves.
    """

    statistics: Literal["Boltzmann", "Fermi-Dirac"] = field("Statistics", default="Boltzmann")
    mesh_refinement: float = field(
        "Mesh refinement",
        default=1.0,
        at_least=0.25,
        at_most=_FINEST_MESH,
        slider=(0.5, 8),
        log=True,
        help="Multiplies the number of nodes in the automatic mesh.",
        advanced=True,
    )
    uniform_mesh_nm: float | None = field(
        "Uniform mesh",
        "nm",
        default=None,
        at_least=1e-3,
        slider=(0.1, 100),
        log=True,
        unset="adaptive",
        hint="use nanometres, not metres",
        help="The spacing of a uniform mesh, in place of the automatic one.",
        advanced=True,
    )
    generation: GenerationProfile | None = field(
        "Generation",
        default=None,
        unset="from the optics",
        help="Takes the place of the optics under any light but darkness.",
        advanced=True,
    )
    max_iterations: int = field(
        "Iteration limit",
        default=30,
        at_least=1,
        at_most=1000,
        slider=(1, 100),
        help="Newton iterations for one step in light or bias, before a shorter step is tried.",
        advanced=True,
    )

    def idle_fields(self) -> Iterator[Idle]:
        if self.uniform_mesh_nm:
            yield Idle(("mesh_refinement",), "uniform_mesh_nm sets the mesh")

    def idle_in(self, junction: Junction) -> Iterator[Idle]:
        for face, metal in (("front", junction.front_contact), ("back", junction.back_contact)):
            if metal:
                reason = f"the velocities of {face}_contact replace it"
                yield Idle((f"{face}_recombination_cm_s",), reason)

    def check_junction(self, junction: Junction) -> None:
        if not junction.layers:
            raise ValueError("Drift-diffusion needs layers; DetailedBalance and TwoDiode do not.")

    def respond(self, site: JunctionSite) -> "DriftDiffusionResponse":
        return DriftDiffusionResponse(site, self)


def _disagreement(solver: Solver, other: Point) -> float:
    """Return the share by which the photocurrent on another mesh differs, beyond rounding."""
    current_mA_cm2 = solver.short_circuit.current_mA_cm2
    if abs(current_mA_cm2) <= _ROUNDING * solver.generated_mA_cm2:
        return 0.0
    return abs(other.current_mA_cm2 / current_mA_cm2 - 1)


class DriftDiffusionResponse(JunctionResponse):
    """A junction solved by drift-diffusion. It keeps its steady states, and adds to them on demand.

    Each branch of the curve is first run through quickly on a coarse mesh, and then solved on one
    fixed mesh that resolves all that was seen. A mesh that changed on the way would leave steps.
    """

    def __init__(self, site: JunctionSite, model: DriftDiffusion) -> None:
        super().__init__(site)
        self.model = model
        fermi_dirac = model.statistics == "Fermi-Dirac"
        self.device = _DEVICES.get((site.key, fermi_dirac), lambda: Device(site, fermi_dirac))
        self.notes += self.device.notes
        self._deep_reverse: tuple[float, Branch] | None = None
        if model.generation and not site.is_dark:
            note = f"{site.name} takes its generation from a table, not from the light."
            self.notes.append(note if site.illumination.light == standard() else Caution(note))
        if model.statistics == "Fermi-Dirac" and any(
            each.gap_narrowing for each in self.device.layers
        ):
            self._warn(
                "Gap narrowing that was fitted with Boltzmann statistics, as the default was, "
                "already allows for degeneracy, so with Fermi-Dirac statistics it is too small."
            )

    @property
    def built_in_V(self) -> float:
        """The difference in potential between the contacts at equilibrium."""
        return float(-self.device.kT_eV * np.diff(self.device.contacts["potential"])[0])

    def _absorbed_above_cm2_s(self, depth_nm: Floats) -> Floats:
        site = self.site
        return site.absorption.sampled(depth_nm).above(site.photon_currents_mA_cm2) / CHARGE_MC

    @property
    def _generation(self) -> Generation | None:
        if self.site.is_dark:
            return None
        table = self.model.generation
        return table.pairs_above_cm2_s if table else self._absorbed_above_cm2_s

    @property
    def _light_key(self) -> Hashable:
        site = self.site
        if site.is_dark or self.model.generation:
            return site.is_dark, site.index
        return (
            site.absorption.field,
            site.absorption.slabs.start,
            site.index,
            site.photon_currents_mA_cm2.tobytes(),
        )

    def _solver(self, mesh: Mesh, **options: float | Solver) -> Solver:
        return Solver(self.device, mesh, self._generation, self.model.max_iterations, **options)  # type: ignore[arg-type]

    @functools.cached_property
    def _pilot(self) -> Solver:
        return self._solver(pilot_mesh(self.device), tolerance=_PILOT_TOLERANCE_KT)

    def _adapted_solver(self, direction: int, is_far_enough: Callable[[Point], bool]) -> Solver:
        if spacing_nm := self.model.uniform_mesh_nm:
            return self._solver(uniform_mesh(self.device.faces_cm, spacing_nm * CM_PER_NM))
        seen = [self._pilot.equilibrium]
        # Where the coarse mesh fails, the fine one may not; it is placed by what did converge.
        with contextlib.suppress(ConvergenceError):
            branch = Branch(self._pilot, direction, is_pilot=True)
            seen = branch.points
            branch.extend(is_far_enough)
        return self._refined_solver(seen)

    def _refined_solver(self, seen: list[Point]) -> Solver:
        """Place the mesh, and halve its spacing for as long as the photocurrent depends on it.

        That is so where the current hangs exponentially on a barrier's height, or on the tail of
        many diffusion lengths. An ordinary cell agrees with its pilot, and costs nothing more.
        """
        refinement = self.model.mesh_refinement
        allowed = _MESH_ERROR / min(refinement, 1) ** 2
        solver = self._solver(adapted_mesh(self._pilot, seen, refinement), pilot=self._pilot)
        # The scheme is second order, and the pilot's spacing is twice as wide or more.
        error = _disagreement(solver, seen[0]) / 3
        while error > allowed and len(solver.nodes) <= _MOST_CHECKED_NODES:
            refinement *= 2
            finer = self._solver(adapted_mesh(self._pilot, seen, refinement), pilot=solver)
            try:
                error = _disagreement(finer, solver.short_circuit) / 3
            except ConvergenceError:
                break
            if 4 * error <= allowed:
                break
            solver = finer
        if error > 0.01 and refinement > self.model.mesh_refinement:
            finest = min(2 * refinement, _FINEST_MESH)
            self._warn(
                f"The mesh leaves the photocurrent of {self.site.name} uncertain by about "
                f"{error:.0%}; try mesh_refinement={finest:g}.",
                model_remedy("Refine the mesh", self.site, mesh_refinement=finest),
            )
        return solver

    @functools.cached_property
    def forward(self) -> Branch:
        """The forward branch, on a mesh that does not depend on the voltages asked for."""
        highest = (self.device.widest_gap_eV + _PAST_GAP_V) / self.device.kT_eV

        def is_far_enough(point: Point) -> bool:
            most_mA_cm2 = max(_PILOT_CURRENT_MA_CM2, self._pilot.generated_mA_cm2)
            return point.bias > highest or -point.current_mA_cm2 > most_mA_cm2

        def meshed() -> tuple[Solver, list[str]]:
            known = len(self.notes)
            solver = self._adapted_solver(1, is_far_enough)
            solver.short_circuit  # noqa: B018 (It is found once, for all the copies.)
            return solver, self.notes[known:]

        if self.model.uniform_mesh_nm or self.model.mesh_refinement > 2:  # Too large to keep.
            solver = meshed()[0]
        else:
            solver, notes = _FORWARD.get((self.site.key, self.model, self._light_key), meshed)
            self.notes += [note for note in notes if note not in self.notes]
        branch = Branch(copy.copy(solver), 1)
        self._note_strains(branch)
        return branch

    @functools.cached_property
    def _shallow_reverse(self) -> Branch:
        return Branch(self.forward.solver, -1)

    def _reverse(self, lowest_V: float) -> Branch:
        """Return a reverse branch whose mesh is good down to `lowest_V`."""
        if lowest_V >= -_SHALLOW_REVERSE_V or self.model.uniform_mesh_nm:
            return self._shallow_reverse
        if self._deep_reverse is None or lowest_V < self._deep_reverse[0]:
            reach_V = -(2.0 ** math.ceil(math.log2(max(-lowest_V, 2))))
            solver = self._adapted_solver(
                -1, lambda point: point.bias * self.device.kT_eV <= reach_V
            )
            self._deep_reverse = reach_V, Branch(solver, -1)
        return self._deep_reverse[1]

    def _warn(self, text: str, remedy: Remedy | None = None) -> None:
        if text not in self.notes:
            self.notes.append(Caution(text, remedy))

    def _note_barriers(self, branch: Branch) -> None:
        for note in barrier_notes(branch.solver, branch.points):
            self._warn(note)

    def _note_strains(self, branch: Branch) -> None:
        solver, name = branch.solver, self.site.name
        if abs(branch.photocurrent_mA_cm2) < _ROUNDING * solver.generated_mA_cm2:
            self._warn(
                f"A barrier blocks {name}: its photocurrent is near rounding error, "
                "so its Voc and fill factor mean little."
            )
        self._note_barriers(branch)
        if self.model.uniform_mesh_nm and np.abs(np.diff(branch.points[0].state[:, 0])).max() > 2:
            self._warn(
                f"The uniform mesh is too coarse for the space charge of {name}, "
                "so its dark current is unreliable; the adaptive mesh resolves it.",
                model_remedy("Use the adaptive mesh", self.site, uniform_mesh_nm=None),
            )

    def _joined(self, *branches: Branch) -> JunctionCurve:
        return JunctionCurve(
            photocurrent_mA_cm2=self.forward.photocurrent_mA_cm2,
            thermal_voltage_V=self.device.kT_eV,
            table=np.concatenate([branch.table() for branch in branches]),
        )

    def curve(self, span: Span) -> JunctionCurve:
        forward, kT_eV = self.forward, self.device.kT_eV
        photocurrent = forward.photocurrent_mA_cm2
        past_gap_V = self.device.widest_gap_eV + _PAST_GAP_V
        highest_V = min(span.highest_V, _FARTHEST_V) if span.highest_V < math.inf else past_gap_V
        enough_mA_cm2 = min(max(span.forward_mA_cm2, photocurrent), _MOST_CURRENT_MA_CM2)

        def is_high_enough(point: Point) -> bool:
            voltage_V, current = point.bias * kT_eV, point.current_mA_cm2
            if current > 0:  # Short of Voc.
                return voltage_V > 2 * past_gap_V and voltage_V >= highest_V
            return voltage_V >= highest_V or -current >= enough_mA_cm2

        def is_low_enough(point: Point) -> bool:
            voltage_V = point.bias * kT_eV
            # A junction that is driven backwards by its light has a negative Voc.
            is_past_voc = point.current_mA_cm2 >= 0 or voltage_V < -past_gap_V
            return is_past_voc and voltage_V <= lowest_V

        lowest_V = max(span.lowest_V, -_FARTHEST_V)
        reverse = self._reverse(lowest_V)
        try:
            forward.extend(is_high_enough)
            reverse.extend(is_low_enough)
        except ConvergenceError as error:
            points = sorted(reverse.points[1:] + forward.points, key=lambda point: point.bias)
            error.partial = {
                "voltage_V": kT_eV * np.array([point.bias for point in points]),
                "current_mA_cm2": np.array([point.current_mA_cm2 for point in points]),
            }
            raise
        if (backtrack := max(forward.backtrack(), reverse.backtrack())) > 1e-3:
            self._warn(
                f"The current of {self.site.name} turns back by up to {backtrack:.1%} as the bias "
                "rises; the curve is drawn flat there, and solve_bands gives the true current."
            )
        if bias := forward.solver.fold_bias or reverse.solver.fold_bias:
            self._warn(
                f"{self.site.name} switches at {bias * kT_eV:.2f} V, as a thyristor does; the curve "
                "is that of a sweep away from 0 V, and the way back would differ."
            )
        self._note_barriers(forward)
        return self._joined(reverse, forward)

    def steady_state(self, voltage_V: float) -> tuple[Solver, Point]:
        """Return the raw solution at a voltage, with the solver whose mesh it is on."""
        if abs(finite_number(voltage_V, "voltage_V")) > _FARTHEST_V:
            raise ValueError(
                f"Drift-diffusion takes at most ±{_FARTHEST_V:g} V across a junction, not {voltage_V:g} V."
            )
        branch = self.forward if voltage_V >= 0 else self._reverse(voltage_V)
        return branch.solver, branch.point_at(voltage_V / self.device.kT_eV)

    def profile(self, voltage_V: float) -> JunctionProfile:
        return read_profile(self.site, *self.steady_state(voltage_V))

    def notes_at(self, voc_V: float) -> list[str]:
        if self.model.statistics != "Boltzmann" or abs(voc_V) > _FARTHEST_V:
            return []
        return degeneracy_notes(self.site, functools.partial(self.profile, voc_V))

    def collected_mA_cm2(self) -> float:
        return self.forward.photocurrent_mA_cm2

    def quantum_efficiency(self, probe: JunctionAbsorption, voltage_V: float) -> dict[str, Floats]:
        """Weigh the probe's absorption with the collection probability, by described layer."""
        if self.model.generation:
            self._warn(
                f"{self.site.name}: its quantum efficiency follows the optics, not its generation table."
            )
        solver, point = self.steady_state(voltage_V)
        down, regions = self.device.downwards, self.site.junction.layers
        edges_nm = self.device.depth_nm(solver.mesh.box_edges_cm)[down]
        bounds_nm = np.cumsum([region.total_thickness_nm for region in regions])
        region = np.searchsorted(bounds_nm[:-1], (edges_nm[1:] + edges_nm[:-1]) / 2)
        collection = point.collection[down]
        collection = np.where(np.abs(collection) < 1e-13, 0.0, collection)  # Rounding has no sign.
        collected = probe.sampled(edges_nm).collected(collection, region, len(regions))
        return dict(zip(unique_labels(each.label for each in regions), collected, strict=True))
