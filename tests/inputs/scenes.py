"""Designs that between them hold every kind of description, each with the solver that reads it."""

import functools

import numpy as np

import pvengine as pv
from pvengine import circuits, light, materials, quantum

GAAS, TIO2, AIR = pv.material("GaAs"), pv.material("TiO2"), pv.material("air")
BARRIER = pv.material("AlGaAs", Al=0.3)
AT_NM = np.array([450.0, 700.0, 860.0])
VOLTS = np.array([-9.0, 0.0, 0.6, 1.0])


def junction(model, material=GAAS, **fields):
    """Thin layers, in which every face and every defect counts."""
    has_losses = isinstance(model, pv.Depletion | pv.DriftDiffusion)
    lifetime = {"lifetime_ns": 5} if has_losses else {}
    layers = [
        pv.Layer(material, 100, donors_cm3=1e18, **lifetime),
        pv.Layer(material, 600, acceptors_cm3=3e17, **lifetime),
    ]
    if isinstance(model, pv.Depletion):  # It can leave outer layers out, so it needs one.
        layers.append(pv.Layer(material, 100, acceptors_cm3=1e18, **lifetime))
    return pv.Junction(layers, model=model, **fields)


def cell(*items, **fields):
    return pv.SolarCell([pv.Layer(pv.material("SiO2"), 90), *items], **fields)


def slab(model):
    return pv.SolarCell([pv.Junction(model=model)])


MODELS = {
    "detailed balance": pv.DetailedBalance(),
    "two-diode": pv.TwoDiode(radiative_efficiency=0.1),
    "depletion": pv.Depletion(),
    "drift-diffusion": pv.DriftDiffusion(),
}
FLAT = pv.TransferMatrix()  # It refuses patterns, which have their own, quicker scenes.
iv = functools.partial(pv.solve_iv, voltage_V=VOLTS, optics=FLAT)
CELL_SOLVERS = {
    "solve_iv": iv,
    "solve_qe": functools.partial(pv.solve_qe, wavelength_nm=AT_NM),
    "solve_losses": pv.solve_losses,
    "solve_bands": functools.partial(pv.solve_bands, voltage_V=0.6),
    "solve_electroluminescence": pv.solve_electroluminescence,
}
SCENES = {
    f"{solver}, {name}": (cell(junction(model)), functools.partial(solve, optics=FLAT))
    for solver, solve in CELL_SOLVERS.items()
    for name, model in MODELS.items()
    if solver != "solve_bands" or name in ("depletion", "drift-diffusion")
}

# Parts that the plain cell does not have.
_GREY = {"band_gap_eV": 1.4, "absorptivity": 0.8, "back": "substrate"}
_TABLE = pv.FractionTable(wavelength_nm=[400, 900], fraction=[0.9, 0.6])
_GIVEN = pv.TwoDiode(photocurrent_mA_cm2=28, j01_mA_cm2=1e-15, j02_mA_cm2=1e-8, band_gap_eV=1.4)
_PROFILED = pv.Junction(
    [
        pv.Layer(
            GAAS,
            200,
            doping_profile=pv.DiffusedDoping(peak_cm3=2e18, length_nm=100),
            gap_narrowing=pv.GapNarrowing(),
            donors_cm3=1e17,
        ),
        pv.Layer(
            pv.material("AlGaAs", Al=0.0),
            600,
            acceptors_cm3=1e17,
            grading=pv.Grading(bottom=pv.material("AlGaAs", Al=0.05)),
            doping_profile=pv.TabulatedDoping(
                dopant="acceptors", depth_nm=[0, 600], dopants_cm3=[1e17, 3e17]
            ),
        ),
    ]
)
_METAL = pv.MetalContact(work_function_eV=4.15, electron_velocity_cm_s=1e5, hole_velocity_cm_s=1e5)
_WELLS = pv.QuantumWells.example().replace(repeats=2)
_TOP = pv.Junction(model=pv.DetailedBalance(**_GREY | {"band_gap_eV": 0.9}))
_BOTTOM = pv.Junction(model=pv.DetailedBalance(**_GREY | {"band_gap_eV": 0.6}))
_TUNNELS = {
    "resistive": pv.ResistiveTunnel(resistance_ohm_cm2=0.5),
    "parametric": pv.ParametricTunnel(peak_current_mA_cm2=5, valley_current_mA_cm2=1),
    "tabulated": pv.TabulatedTunnel.example(),
}
_EXTRAS = {
    "ideal slab": slab(pv.DetailedBalance(**_GREY)),
    "tabulated slab": slab(pv.TwoDiode(absorptivity=_TABLE, back="substrate")),
    "given diode": slab(_GIVEN.replace(reference_temperature_K=280)),
    "breakdown": pv.SolarCell([_TOP.replace(breakdown=pv.Breakdown())]),
    "profiles, depletion": cell(_PROFILED),
    "profiles, drift-diffusion": cell(_PROFILED.replace(model=pv.DriftDiffusion())),
    "metal contact": cell(junction(pv.DriftDiffusion(), front_contact=_METAL)),
    "generation": pv.SolarCell(
        [junction(pv.DriftDiffusion(generation=pv.GenerationProfile.example()))]
    ),
    "wells": _WELLS.placed_in(cell(junction(pv.Depletion()))),
} | {
    f"{name} tunnel": pv.SolarCell(
        [_TOP, pv.TunnelJunction([pv.Layer(GAAS, 10)], model=model), _BOTTOM]
    )
    for name, model in _TUNNELS.items()
}
# Each of these is there for the parts that the plain cell lacks, and only those are varied.
PARTS_ONLY = {
    f"solve_iv, {name}" for name in _EXTRAS if "slab" not in name and "tunnel" not in name
}
PARTS_ONLY -= {"solve_iv, given diode"}
SCENES |= {f"solve_iv, {name}": (design, iv) for name, design in _EXTRAS.items()}

_PLAIN = cell(junction(pv.DetailedBalance()))
_SHAPES = [
    pv.Circle(TIO2, radius_nm=40, x_nm=-100, y_nm=-100),
    pv.Ellipse(TIO2, radius_x_nm=50, radius_y_nm=30, x_nm=100, y_nm=-100),
    pv.Rectangle(TIO2, width_x_nm=70, width_y_nm=40, x_nm=-100, y_nm=100),
    pv.Polygon(TIO2, vertices_nm=[[-30, -30], [30, -30], [0, 40]], x_nm=100, y_nm=100),
]
_STRIPES = [pv.Stripe(TIO2, width_nm=80), pv.Stripe(TIO2, width_nm=40, x_nm=150)]
_SURFACES = {
    "lattice": {"pattern": pv.Lattice(_SHAPES, period_nm=500)},
    "grating": {"pattern": pv.Grating(_STRIPES, period_nm=400)},
    "lambertian": {"texture": pv.Lambertian()},
    "pyramids": {"texture": pv.Pyramids()},
}
_OPTICS = {"lattice": pv.RCWA(orders=9), "grating": pv.RCWA(orders=9)}


def _surface(name):
    layer = pv.Layer(AIR, 80) if name in _OPTICS else pv.Layer(pv.material("Si"), 2e4)
    return pv.SolarCell([layer.replace(**_SURFACES[name])], substrate=GAAS)


def optics(design, method=None):
    return pv.solve_optics(design, wavelength_nm=AT_NM, optics=method)


for _name in _SURFACES:
    _solve = functools.partial(optics, method=_OPTICS.get(_name))
    SCENES[f"solve_optics, {_name}"] = _surface(_name), _solve

_EXTERNAL = pv.ExternalOptics(
    wavelength_nm=[400, 900], reflectance=[0.1, 0.2], absorptance=[[0, 0], [0.3, 0.1], [0.5, 0.2]]
)
_BY_DEPTH = pv.ExternalOptics(
    wavelength_nm=[400, 900], depth_nm=[90, 790], absorption_per_nm=[[1e-3, 5e-4], [1e-4, 1e-4]]
)
_FLAT = [
    pv.BeerLambert(),
    pv.TransferMatrix(),
    pv.AutomaticOptics(angle_deg=30),
    _EXTERNAL,
    _BY_DEPTH,
]
_METHODS = [(method, _PLAIN) for method in _FLAT] + [
    (pv.TransferMatrix(angle_deg=30), _PLAIN),
    (pv.RCWA(orders=9, angle_deg=20), _surface("grating")),
    (pv.RayOptics(angle_deg=30), _surface("pyramids")),
]
for _number, (_method, _design) in enumerate(_METHODS):
    _name = f"{type(_method).__name__} {_number}"
    SCENES[f"method, {_name}"] = _method, functools.partial(optics, _design)
_STACK = pv.SolarCell([pv.Layer(TIO2, 60), pv.Layer(GAAS, 300)])
for _method in (pv.BeerLambert(), pv.TransferMatrix(), pv.RCWA(orders=1)):
    _solve = functools.partial(optics, method=_method)
    SCENES[f"solve_optics, {type(_method).__name__}"] = _STACK, _solve
SCENES["solve_ellipsometry"] = _STACK, functools.partial(pv.solve_ellipsometry, wavelength_nm=AT_NM)

_LINE = light.Gaussian(center_nm=600)
_LIGHTS = [
    light.standard() + light.BlackBody() + _LINE + light.dark(),
    light.standard().filtered(
        wavelength_nm=[400, 900], transmittance=[0.9, 0.5], shortest_nm=420, longest_nm=800
    ),
    light.tabulated([400, 600, 800], [1, 2, 1]),
    light.SmartsSpectrum(wavelength_nm=[400, 600, 800], power_W_m2_nm=[1, 2, 1]),
    light.ClearSky(hour=10),
    light.ClearSky(hour=10, tracking=True, pressure_hPa=900),
]
for _number, _light in enumerate(_LIGHTS):
    SCENES[f"light, {type(_light).__name__} {_number}"] = (
        _light,
        functools.partial(pv.solve_iv, pv.presets.ideal()),
    )


def film(nk):
    coating = pv.Layer(pv.custom_material("film", nk=nk), 100)
    return pv.solve_optics(pv.SolarCell([coating]), wavelength_nm=[300, 450, 700, 860, 1500])


_TERMS = [
    materials.Lorentz(),
    materials.Gauss(),
    materials.Drude(),
    materials.TaucLorentz(),
    materials.Sellmeier(b2=0.1, c2_um2=0.01, b3=0.1, c3_um2=100),
    materials.Cauchy(edge_k=0.1),
    materials.AdachiE0(),
    materials.AdachiE1(split_strength=1),
    materials.AdachiE2(),
    materials.AdachiIndirect(),
    materials.AdachiExciton(),
    materials.Adachi1989E1(),
    materials.Adachi1989Indirect(),
]
_NK = [
    materials.ConstantNK(2, 0.1),
    materials.TabulatedNK([250, 1000], [2, 1.8], [0.1, 0.01]),
    materials.DatabaseNK("main/Si/Green-2008"),
    materials.Bruggeman.example().replace(third=TIO2, third_fraction=0.1),
    materials.AlloySeries.example(),
    *(materials.DielectricModel([term, materials.Drude()], eps_inf=4) for term in _TERMS),
]
for _nk in _NK:
    _name = type(getattr(_nk, "oscillators", [_nk])[0]).__name__
    SCENES[f"n,k, {_name}"] = _nk, film

_WELL = quantum.Heterostructure(
    [pv.Layer(BARRIER, 15, donors_cm3=1e18, acceptors_cm3=1e17), (GAAS, 8), (BARRIER, 15)],
    substrate=GAAS,
)
SCENES |= {
    "solve_levels, potential": (quantum.Potential.example(), quantum.solve_levels),
    "solve_levels, layers": (_WELL, quantum.solve_levels),
    "solve_absorption": (_WELLS, quantum.solve_absorption),
}

_TANDEM = pv.SolarCell([_TOP, _BOTTOM], series_resistance_ohm_cm2=0.1)
_FINGERS = {"width_um": 600, "finger_pitch_um": 200, "pixels_per_gap": 2}
_PATTERNS = [
    circuits.FingerGrid(length_um=600, **_FINGERS),
    circuits.BusbarGrid(length_um=900, **_FINGERS),
    circuits.ConcentratorGrid(**_FINGERS),
]
_MASK = circuits.MetalMask(
    levels=[[255, 255, 255], [0, 128, 0], [0, 128, 0]], pixel_width_um=100, pixel_height_um=100
)
_GRID = pv.GridCell(
    _TANDEM,
    metal=_MASK,
    top_sheet_ohm_sq=[200, 200],
    bottom_sheet_ohm_sq=[50, 50],
    illumination=np.full((3, 3), 200),
    shunts=[circuits.ShuntMap(conductance_S_cm2=np.full((3, 3), 1e-3))],
)
grid = functools.partial(pv.solve_grid, voltage_V=[0, 0.9])
SCENES["solve_grid"] = _GRID, grid
for _metal in _PATTERNS:
    SCENES[f"solve_grid, {type(_metal).__name__}"] = (
        _metal,
        lambda metal: grid(_GRID.replace(metal=metal, illumination=None, shunts=())),
    )

_MODULE = pv.Module(
    pv.SolarCell([_BOTTOM], series_resistance_ohm_cm2=0.5),
    cell_area_cm2=100,
    cells_in_series=12,
    cells_per_bypass_diode=6,
    scatter=circuits.CellScatter(),
    faults=[circuits.ShuntFault()],
)
SCENES["solve_module"] = _MODULE, functools.partial(pv.solve_module, voltage_V=[-0.5, 2, 4])
PARTS_ONLY.add("solve_module, array")
SCENES["solve_module, array"] = (
    pv.ModuleArray([[_MODULE], [_MODULE]], blocking_diode=circuits.ProtectionDiode()),
    functools.partial(pv.solve_module, voltage_V=[-0.5, 2, 4]),
)
