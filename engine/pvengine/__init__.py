"""The physics of solar cells, from band structure to module. Use as `import pvengine as pv`."""

from pvengine import circuits, io, light, materials, presets, quantum
from pvengine import design as design
from pvengine import flows as flows
from pvengine import measurements as measurements
from pvengine import studies as studies
from pvengine.base import moves as _moves
from pvengine.base.errors import Caution, ConvergenceError, DataWarning, MissingDataError, Remedy
from pvengine.base.fractions import FractionTable
from pvengine.base.manual import shorten_signatures as _shorten_signatures
from pvengine.base.parameters import get_parameter, parameters, with_parameters
from pvengine.cells import IVResult, QEResult, junction_responses, solve_iv, solve_qe
from pvengine.cells.bands import BandsResult, solve_bands
from pvengine.cells.comparison import MODELS as JUNCTION_MODELS
from pvengine.cells.comparison import ComparisonResult, compare_models, with_model
from pvengine.cells.electroluminescence import ElectroluminescenceResult, solve_electroluminescence
from pvengine.circuits import (
    GridCell,
    GridResult,
    Module,
    ModuleArray,
    ModuleResult,
    solve_grid,
    solve_module,
)
from pvengine.design.coatings import CoatingResult, optimize_coating
from pvengine.design.current_matching import CurrentMatch, match_currents
from pvengine.design.gap_maps import (
    EfficiencyMap,
    ideal_tandem,
    solve_efficiency_map,
    with_best_gaps,
)
from pvengine.design.losses import LossResult, solve_losses
from pvengine.junctions import (
    Depletion,
    DetailedBalance,
    JunctionAbsorption,
    JunctionCurve,
    JunctionProfile,
    JunctionResponse,
    JunctionSite,
    Span,
    TwoDiode,
    j02_from_radiative_efficiency,
    radiative_efficiency_from_j02,
)
from pvengine.junctions.drift_diffusion.generation import GenerationProfile
from pvengine.junctions.drift_diffusion.model import DriftDiffusion
from pvengine.junctions.tunnel_models import ParametricTunnel, ResistiveTunnel, TabulatedTunnel
from pvengine.materials import Material, custom_material, lattice_matched, material
from pvengine.measurements.fits.cell_fit import fit
from pvengine.measurements.fits.diode_fit import fit_diode
from pvengine.measurements.fits.fit_result import FitResult
from pvengine.measurements.measured_iv import MeasuredIV
from pvengine.measurements.measured_optics import (
    MeasuredEllipsometry,
    MeasuredEQE,
    MeasuredReflectance,
)
from pvengine.optics import (
    BeerLambert,
    ExternalOptics,
    LightField,
    OpticalMethod,
    OpticalStack,
    OpticsResult,
    TransferMatrix,
    solve_optics,
)
from pvengine.optics.automatic import AutomaticOptics
from pvengine.optics.diffraction import (
    DiffractionResult,
    OrderConvergence,
    rcwa_convergence,
    solve_diffraction,
)
from pvengine.optics.ellipsometry import EllipsometryResult, solve_ellipsometry
from pvengine.optics.rcwa.method import RCWA
from pvengine.optics.textures.method import RayOptics
from pvengine.outdoors.annual_yield import YieldResult, annual_yield
from pvengine.outdoors.weather import Weather
from pvengine.outdoors.weather_files.read import read_weather
from pvengine.structure import Breakdown, Junction, JunctionModel, Layer, SolarCell
from pvengine.structure.contacts import MetalContact
from pvengine.structure.depth_profiles import DiffusedDoping, GapNarrowing, Grading, TabulatedDoping
from pvengine.structure.layer import Region
from pvengine.structure.periodic_patterns import Grating, Lattice
from pvengine.structure.shapes import Circle, Ellipse, Polygon, Rectangle, Stripe
from pvengine.structure.textures import Lambertian, Pyramids
from pvengine.structure.tunnel import TunnelJunction, TunnelModel
from pvengine.structure.wells import QuantumWells
from pvengine.studies.optimization import OptimizationResult, optimize
from pvengine.studies.ranking import RankingResult, rank_parameters
from pvengine.studies.sweeps import sweep
from pvengine.studies.trends import EfficiencyTrend, solve_concentration, solve_temperature

# Not `design`, `measurements` and `studies`: a star import would overwrite variables so named.
__all__ = [
    "JUNCTION_MODELS",
    "RCWA",
    "AutomaticOptics",
    "BandsResult",
    "BeerLambert",
    "Breakdown",
    "Caution",
    "Circle",
    "CoatingResult",
    "ComparisonResult",
    "ConvergenceError",
    "CurrentMatch",
    "DataWarning",
    "Depletion",
    "DetailedBalance",
    "DiffractionResult",
    "DiffusedDoping",
    "DriftDiffusion",
    "EfficiencyMap",
    "EfficiencyTrend",
    "ElectroluminescenceResult",
    "Ellipse",
    "EllipsometryResult",
    "ExternalOptics",
    "FitResult",
    "FractionTable",
    "GapNarrowing",
    "GenerationProfile",
    "Grading",
    "Grating",
    "GridCell",
    "GridResult",
    "IVResult",
    "Junction",
    "JunctionAbsorption",
    "JunctionCurve",
    "JunctionModel",
    "JunctionProfile",
    "JunctionResponse",
    "JunctionSite",
    "Lambertian",
    "Lattice",
    "Layer",
    "LightField",
    "LossResult",
    "Material",
    "MeasuredEQE",
    "MeasuredEllipsometry",
    "MeasuredIV",
    "MeasuredReflectance",
    "MetalContact",
    "MissingDataError",
    "Module",
    "ModuleArray",
    "ModuleResult",
    "OpticalMethod",
    "OpticalStack",
    "OpticsResult",
    "OptimizationResult",
    "OrderConvergence",
    "ParametricTunnel",
    "Polygon",
    "Pyramids",
    "QEResult",
    "QuantumWells",
    "RankingResult",
    "RayOptics",
    "Rectangle",
    "Region",
    "Remedy",
    "ResistiveTunnel",
    "SolarCell",
    "Span",
    "Stripe",
    "TabulatedDoping",
    "TabulatedTunnel",
    "TransferMatrix",
    "TunnelJunction",
    "TunnelModel",
    "TwoDiode",
    "Weather",
    "YieldResult",
    "annual_yield",
    "circuits",
    "compare_models",
    "custom_material",
    "fit",
    "fit_diode",
    "get_parameter",
    "ideal_tandem",
    "io",
    "j02_from_radiative_efficiency",
    "junction_responses",
    "lattice_matched",
    "light",
    "match_currents",
    "material",
    "materials",
    "optimize",
    "optimize_coating",
    "parameters",
    "presets",
    "quantum",
    "radiative_efficiency_from_j02",
    "rank_parameters",
    "rcwa_convergence",
    "read_weather",
    "solve_bands",
    "solve_concentration",
    "solve_diffraction",
    "solve_efficiency_map",
    "solve_electroluminescence",
    "solve_ellipsometry",
    "solve_grid",
    "solve_iv",
    "solve_losses",
    "solve_module",
    "solve_optics",
    "solve_qe",
    "solve_temperature",
    "sweep",
    "with_best_gaps",
    "with_model",
    "with_parameters",
]

_NAMESPACES = (circuits, io, light, materials, presets, quantum)
_moves.keep_old_paths(*_NAMESPACES)
_shorten_signatures(globals()[name] for name in __all__)
_shorten_signatures(vars(space)[name] for space in _NAMESPACES for name in space.__all__)
