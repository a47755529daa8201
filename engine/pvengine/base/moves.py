"""The one table of moved modules, through which every released import path keeps working."""

import functools
import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from pvengine.base.errors import Deferred, nearest

# fmt: off
MOVES: dict[str, str | tuple[str, ...]] = {
    "pvengine.analysis": (),
    "pvengine.analysis.absorption_edge": "pvengine.measurements.absorption_edge",
    "pvengine.analysis.annual": "pvengine.outdoors.annual_yield",
    "pvengine.analysis.cell_fit": "pvengine.measurements.fits.cell_fit",
    "pvengine.analysis.coatings": "pvengine.design.coatings",
    "pvengine.analysis.current_matching": "pvengine.design.current_matching",
    "pvengine.analysis.diode_fit": "pvengine.measurements.fits.diode_fit",
    "pvengine.analysis.fit_result": "pvengine.measurements.fits.fit_result",
    "pvengine.analysis.gap_maps": "pvengine.design.gap_maps",
    "pvengine.analysis.hourly_power": "pvengine.outdoors.hourly_power",
    "pvengine.analysis.losses": "pvengine.design.losses",
    "pvengine.analysis.measured_iv": "pvengine.measurements.measured_iv",
    "pvengine.analysis.measured_optics": "pvengine.measurements.measured_optics",
    "pvengine.analysis.optical_currents": "pvengine.design.photon_currents",
    "pvengine.analysis.optimization": "pvengine.studies.optimization",
    "pvengine.analysis.ranking": "pvengine.studies.ranking",
    "pvengine.analysis.sky": "pvengine.outdoors.plane_light",
    "pvengine.analysis.sweeps": "pvengine.studies.sweeps",
    "pvengine.analysis.trends": "pvengine.studies.trends",
    "pvengine.analysis.trials": ("pvengine.studies.parameter_space", "pvengine.studies.trials"),
    "pvengine.analysis.weather": ("pvengine.outdoors.weather", "pvengine.outdoors.weather_files.read"),
    "pvengine.analysis.workers": "pvengine.studies.workers",
    "pvengine.circuits.curves": "pvengine.circuits.circuit_result",
    "pvengine.circuits.element_kernels": (
        "pvengine.circuits.law_kernels", "pvengine.circuits.module.tree_kernels",
    ),
    "pvengine.circuits.elements": (
        "pvengine.circuits.element_laws", "pvengine.circuits.cell_elements",
    ),
    "pvengine.circuits.grid_network": "pvengine.circuits.grid.network",
    "pvengine.circuits.grid_newton": "pvengine.circuits.grid.newton",
    "pvengine.circuits.grid_results": "pvengine.circuits.grid.solve",
    "pvengine.circuits.masks": "pvengine.circuits.grid.masks",
    "pvengine.circuits.module_results": "pvengine.circuits.module.solve",
    "pvengine.circuits.module_tree": "pvengine.circuits.module.tree",
    "pvengine.circuits.multigrid": "pvengine.circuits.grid.multigrid",
    "pvengine.circuits.multigrid_kernels": "pvengine.circuits.grid.multigrid_kernels",
    "pvengine.circuits.patterns": "pvengine.circuits.grid.metal_patterns",
    "pvengine.io.ambiguity": "pvengine.measurements.readers.ambiguity",
    "pvengine.io.ellipsometry_files": "pvengine.measurements.readers.ellipsometry_files",
    "pvengine.io.grid": (
        "pvengine.measurements.readers.spreadsheet", "pvengine.measurements.readers.workbooks",
    ),
    "pvengine.io.headings": "pvengine.measurements.readers.headings",
    "pvengine.io.iv_files": (
        "pvengine.measurements.readers.iv_files", "pvengine.measurements.readers.stated_conditions",
    ),
    "pvengine.io.nk_files": (
        "pvengine.measurements.readers.nk_files", "pvengine.measurements.readers.database_pages",
    ),
    "pvengine.io.readers": (
        "pvengine.measurements.readers.data_file", "pvengine.measurements.readers.read",
    ),
    "pvengine.io.selection": (
        "pvengine.measurements.readers.selection", "pvengine.measurements.readers.sweeps",
    ),
    "pvengine.io.sopra": "pvengine.measurements.readers.sopra_files",
    "pvengine.io.spectral_files": (
        "pvengine.measurements.readers.spectral_files", "pvengine.measurements.readers.spectral_axes",
        "pvengine.measurements.readers.lamp_files",
    ),
    "pvengine.io.tables": (
        "pvengine.measurements.readers.number_blocks", "pvengine.measurements.readers.row_runs",
        "pvengine.measurements.readers.surroundings",
    ),
    "pvengine.io.text": "pvengine.base.text_encodings",
    "pvengine.io.units": "pvengine.measurements.readers.unit_spellings",
    "pvengine.junctions.drift_diffusion.statistics":
        "pvengine.junctions.drift_diffusion.kernels.statistics",
    "pvengine.junctions.tunnel": "pvengine.junctions.tunnel_models",
    "pvengine.light.sky": "pvengine.light.clear_sky",
    "pvengine.materials.tables": "pvengine.materials.parameter_tables",
    "pvengine.optics.rcwa.field": "pvengine.optics.rcwa.light_field",
    "pvengine.optics.textures.field": "pvengine.optics.textures.light_field",
    "pvengine.quantum.mesh": "pvengine.quantum.schrodinger_mesh",
    "pvengine.quantum.units": "pvengine.quantum.conventions",
    "pvengine.structure.patterns": "pvengine.structure.periodic_patterns",
    "pvengine.structure.profiles": "pvengine.structure.depth_profiles",
    "pvwidgets.cli": "pvwidgets.serving.cli",
    "pvwidgets.components.band_diagram": "pvwidgets.components.cell.band_diagram",
    "pvwidgets.components.cell_designer": "pvwidgets.components.cell.cell_designer",
    "pvwidgets.components.cross_section": "pvwidgets.components.cell._cross_section",
    "pvwidgets.components.file_reading": "pvwidgets.components.measure._file_reading",
    "pvwidgets.components.gap_map": "pvwidgets.components.materials._gap_lattice_map",
    "pvwidgets.components.generation_view": "pvwidgets.components.cell.generation_view",
    "pvwidgets.components.grating_designer": "pvwidgets.components.optics.grating_designer",
    "pvwidgets.components.grid_designer": "pvwidgets.components.grid.grid_designer",
    "pvwidgets.components.iv_explorer": "pvwidgets.components.cell.iv_explorer",
    "pvwidgets.components.loss_explorer": "pvwidgets.components.cell.loss_explorer",
    "pvwidgets.components.material_picker": "pvwidgets.components.materials.material_picker",
    "pvwidgets.components.measurement_fitter": "pvwidgets.components.measure.measurement_fitter",
    "pvwidgets.components.model_comparison": "pvwidgets.components.cell.model_comparison",
    "pvwidgets.components.module_drawing": "pvwidgets.components.module._module_drawing",
    "pvwidgets.components.module_explorer": "pvwidgets.components.module.module_explorer",
    "pvwidgets.components.optics_explorer": "pvwidgets.components.optics.optics_explorer",
    "pvwidgets.components.oscillator_builder": "pvwidgets.components.optics.oscillator_builder",
    "pvwidgets.components.pattern_editor": "pvwidgets.parts.pattern_editor",
    "pvwidgets.components.qe_explorer": "pvwidgets.components.cell.qe_explorer",
    "pvwidgets.components.qw_band_plotter": "pvwidgets.components.quantum.qw_band_plotter",
    "pvwidgets.components.spectrum_explorer": "pvwidgets.components.sunlight.spectrum_explorer",
    "pvwidgets.components.stack_builder": "pvwidgets.components.cell.stack_builder",
    "pvwidgets.components.stack_edits": "pvwidgets.components.cell._stack_edits",
    "pvwidgets.components.sweep_explorer": "pvwidgets.components.cell.sweep_explorer",
    "pvwidgets.components.sweep_range": "pvwidgets.components.cell._sweep_range",
    "pvwidgets.components.table_upload": "pvwidgets.parts.table_upload",
    "pvwidgets.components.tandem_explorer": "pvwidgets.components.tandem.tandem_explorer",
    "pvwidgets.components.unit_cell": "pvwidgets.components.optics._unit_cell_drawing",
    "pvwidgets.server": "pvwidgets.serving.server",
    "pvwidgets.warm": "pvwidgets.serving.warm",
}
"""Where each old path leads: to one module, or to the several among which its names were shared."""
# fmt: on


class OldPaths:
    """A finder and loader for Python's import system, which answers only for the paths in `MOVES`."""

    @classmethod
    def find_spec(cls, name: str, *where: Any) -> ModuleSpec | None:
        if name not in MOVES:
            return None
        is_package = any(old.startswith(f"{name}.") for old in MOVES)
        return ModuleSpec(name, cls, is_package=is_package)  # type: ignore[arg-type]

    @staticmethod
    def create_module(spec: ModuleSpec) -> None:
        return None

    @staticmethod
    def exec_module(module: ModuleType) -> None:
        path = module.__name__
        homes = MOVES[path]
        if isinstance(homes, str):
            # The very same module, so that its classes and its state exist only once.
            sys.modules[path] = importlib.import_module(homes)
            return
        for home in map(importlib.import_module, homes):
            vars(module).update(item for item in vars(home).items() if not item[0].startswith("__"))
        module.__doc__ = "What has moved from here; see pvengine.base.moves."
        _answer_for_submodules(module)


def _no_such_name(package: str, name: str) -> str:
    """Word the refusal of a name, looking for it also in the package's public modules."""
    public = {
        it: getattr(sys.modules[package], it)
        for it in vars(sys.modules[package]).get("__all__", ())
    }
    homes = (
        f"{it}.{name}" for it, inner in public.items() if name in getattr(inner, "__all__", ())
    )
    guess = next(homes, None) or nearest(name, public)
    return f"module {package!r} has no attribute {name!r}" + (
        f"; did you mean {guess!r}?" if guess else ""
    )


def _submodule(package: str, name: str) -> ModuleType:
    if f"{package}.{name}" not in MOVES:
        raise AttributeError(Deferred(functools.partial(_no_such_name, package, name)))
    return importlib.import_module(f"{package}.{name}")


def _answer_for_submodules(package: ModuleType) -> None:
    """Let an old path be followed by dots too, as in `pv.io.readers`, with no import of its own."""
    vars(package).setdefault("__getattr__", functools.partial(_submodule, package.__name__))


def keep_old_paths(*namespaces: ModuleType) -> None:
    """Make the paths in `MOVES` importable. Nothing more is imported until one is used.

    A name that is missing from one of their packages, or from `namespaces`, gets a hint.
    """
    # First in line, since a checkout may keep a moved folder for the sake of its __pycache__.
    sys.meta_path.insert(0, OldPaths)
    for package in {old.rpartition(".")[0] for old in MOVES} & sys.modules.keys():
        _answer_for_submodules(sys.modules[package])
    for namespace in namespaces:
        _answer_for_submodules(namespace)
