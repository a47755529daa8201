"""Keeping the name that a preset or a new cell came with true, as the cell is edited."""

import functools
import re

import pvengine as pv

_EDITED = " (edited)"
_DESCRIBED = re.compile(r"(n-on-p|p-on-n) (\S+) cell")


@functools.cache
def _preset(title: str) -> pv.SolarCell | None:
    make = pv.presets.catalogue().get(title)
    return make() if make else None


def _layers(junction: pv.Junction) -> list[pv.Layer]:
    return [layer for layer in junction.layers if isinstance(layer, pv.Layer)]


def _absorber(junction: pv.Junction) -> str:
    if layers := _layers(junction):
        return max(layers, key=lambda layer: layer.thickness_nm).material.label
    return "ideal" if isinstance(junction.model, pv.DetailedBalance) else "diode"


def _polarity(junction: pv.Junction) -> str:
    net_cm3 = [it.net_donors_cm3 for it in _layers(junction) if it.net_donors_cm3]
    if not net_cm3 or net_cm3[0] * net_cm3[-1] > 0:
        return ""
    return "n-on-p " if net_cm3[0] > 0 else "p-on-n "


def _described(cell: pv.SolarCell) -> str:
    if not cell.junctions:
        return "optical stack"
    polarity = _polarity(cell.junctions[0]) if len(cell.junctions) == 1 else ""
    return f"{polarity}{'/'.join(map(_absorber, cell.junctions))} cell"


def _looks_described(name: str) -> bool:
    """Tell "n-on-p InP cell" and "CdTe cell" from a name such as "my cell" or "Best cell"."""
    formula = name.removesuffix(" cell") if name.endswith(" cell") else ""
    return bool(_DESCRIBED.fullmatch(name)) or re.sub(r"0\.\d+", "", formula) in _formulas()


@functools.cache
def _formulas() -> frozenset[str]:
    return frozenset(pv.materials.names())


def truthfully_named(cell: pv.SolarCell) -> pv.SolarCell:
    """Return `cell` under a name that fits it. One that the user chose is left alone.

    A changed preset is "Planar silicon (edited)" while its absorbers stay, and is called after them
    from then on, as in "n-on-p InP cell".
    """
    title = cell.name.removesuffix(_EDITED)
    preset = _preset(title)
    if preset is None and title == cell.name and not _looks_described(title):
        return cell
    name = _described(cell)
    if name.endswith(f" {cell.name}"):  # "InP cell" is still true of an n-on-p InP cell.
        return cell
    if preset is not None and cell.replace(name=title) == preset:
        name = title
    elif preset is not None and _kind(cell) == _kind(preset):
        name = title + _EDITED
    elif not _looks_described(name):
        name += _EDITED  # Which also marks it as ours to change again.
    return cell if name == cell.name else cell.replace(name=name)


def _kind(cell: pv.SolarCell) -> tuple[object, ...]:
    """Return what a preset's title may speak of, such as its absorbers, or "p-i-n"."""
    sides = [bool(it.front_contact) and _layers(it)[0].name for it in cell.junctions if _layers(it)]
    return *map(_absorber, cell.junctions), *filter(None, sides)
