"""The physics of solar cells, from band structure to module. Use as `import pvengine as pv`."""

# ruff: noqa: F401, F403
from pvengine import analysis, circuits, io, light, materials, presets, quantum
from pvengine._public.circuits import *
from pvengine._public.dielectrics import *
from pvengine._public.drift_diffusion import *
from pvengine._public.gratings import *
from pvengine._public.measurements import *
from pvengine._public.studies import *
from pvengine._public.tandems import *
from pvengine._public.wells import *
from pvengine.base.errors import ConvergenceError, DataWarning, MissingDataError
from pvengine.base.fractions import FractionTable
from pvengine.base.parameters import get_parameter, parameters, with_parameters
from pvengine.cells import *
from pvengine.junctions import *
from pvengine.materials import Material, custom_material, lattice_matched, material
from pvengine.optics import *
from pvengine.structure import *
