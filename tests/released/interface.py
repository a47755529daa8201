"""The public interface as data, and what a later state must keep of it.

At a release, `python -m tests.released.interface > tests/released/interface_VERSION.json` records it.
"""

import dataclasses
import functools
import inspect
import json
import pkgutil
import re
import typing
from pathlib import Path

import traitlets

import pvengine as pv
import pvwidgets as pw
from pvengine.base.description import Description
from pvengine.base.result import Result

ROOT = Path(pw.__file__).parents[1]
REQUIRED = "required"
_OPERATORS = re.compile(r"__(r?(add|sub|mul|truediv)|call|len|iter|getitem)__")
_IMPORT = re.compile(r"from (pv(?:engine|widgets)\.[\w.]+) import ([\w, ]+)")
_KINDS = ("position", "either", "*", "keyword", "**")
"""How an argument is passed, in the order of `inspect.Parameter`'s kinds."""
_POSITIONAL, _VARIABLE = ("position", "either"), ("*", "**")


def is_ours(kind):
    return kind.__module__.startswith(("pvengine", "pvwidgets"))


@functools.cache
def namespaces():
    """Return `pv`, the namespaces that the manual lists under it, and `pw`."""
    listed = re.findall(r"^\| `pv\.(\w+)` \|", (ROOT / "docs/api.md").read_text("utf-8"), re.M)
    return [pv, *(getattr(pv, name) for name in listed), pw]


def _default(value):
    """Spell a default, without the address or the module of an object."""
    return getattr(value, "__name__", None) or re.sub(r" at 0x\w+", "", repr(value))


def _arguments(function):
    return [
        [
            name,
            _KINDS[each.kind],
            REQUIRED if each.default is each.empty else _default(each.default),
        ]
        for name, each in inspect.signature(function).parameters.items()
        if name != "self"
    ]


def _field_arguments(kind):
    rows = [
        [
            name,
            "either" if info.kw_only is False else "keyword",
            REQUIRED
            if info.is_required()
            else _default(info.get_default(call_default_factory=True, validated_data={})),
        ]
        for name, info in kind.model_fields.items()
    ]
    return sorted(rows, key=lambda row: row[1] == "keyword")


def _public_fields(kind):
    return [entry for entry in dataclasses.fields(kind) if not entry.name.startswith("_")]


def _members(kind):
    """Return the methods with their arguments, and the other attributes with None."""
    own = [base for base in kind.__mro__ if is_ours(base)]
    found = {}
    for name in sorted({name for base in own for name in vars(base)}):
        if not name.startswith(("_", "model_")) or _OPERATORS.fullmatch(name):
            member = getattr(kind, name, None)
            found[name] = (
                _arguments(member) if inspect.isroutine(member) and callable(member) else None
            )
    if dataclasses.is_dataclass(kind):
        found |= {entry.name: None for entry in _public_fields(kind)}
    return found


def describe(thing):
    """Return what a program may rely on in a function or a class."""
    if inspect.isroutine(thing):
        return {"arguments": _arguments(thing)}
    if not inspect.isclass(thing):
        return {}
    entry = {"members": _members(thing)}
    if issubclass(thing, Description):
        entry["arguments"] = _field_arguments(thing)
    elif not issubclass(thing, Result | Exception) or "__init__" in vars(thing):
        entry["arguments"] = _arguments(thing.__init__ if "__init__" in vars(thing) else thing)
    if issubclass(thing, tuple):
        entry["unpacks as"] = list(thing._fields)
    entry["abstract"] = sorted(getattr(thing, "__abstractmethods__", ()))
    entry["bases"] = [base.__name__ for base in thing.__mro__[1:-1] if _is_nameable(base)]
    return entry


def _is_nameable(kind):
    return kind.__module__ == "builtins" or any(
        kind.__name__ in namespace.__all__ for namespace in namespaces()
    )


def _classes_in(annotation):
    inner = [found for part in typing.get_args(annotation) for found in _classes_in(part)]
    return [annotation] if inspect.isclass(annotation) and is_ours(annotation) else inner


def _parts_of_results(things):
    """Return the classes that users meet inside results without ever importing them."""
    waiting, found = [it for it in things if inspect.isclass(it) and issubclass(it, Result)], []
    while waiting:
        kind = waiting.pop()
        annotations = [entry.type for entry in _public_fields(kind)]
        for name in _members(kind):
            member = inspect.getattr_static(kind, name, None)
            function = getattr(member, "fget", None) or getattr(member, "func", member)
            annotations.append(getattr(function, "__annotations__", {}).get("return"))
        for part in (part for annotation in annotations for part in _classes_in(annotation)):
            if part not in things and part not in found:
                found.append(part)
                waiting += [part] * issubclass(part, Result)
    return found


def _shown_imports():
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("notebooks/*/*.ipynb")]
    for page in [*pages, *ROOT.glob("binder/*.py")]:
        for module, names in _IMPORT.findall(page.read_text("utf-8")):
            yield from (f"{module}:{name.strip()}" for name in names.split(","))


def _documented_attributes(component):
    section = (inspect.getdoc(component) or "").partition("Attributes:")[2]
    return re.findall(r"^    (\w+):", section, re.MULTILINE)


def present_interface():
    """Return every name with its description, and the modules, widget attributes and pages."""
    paths = [f"{space.__name__}:{name}" for space in namespaces() for name in space.__all__]
    things = {path: pkgutil.resolve_name(path) for path in [*paths, *_shown_imports()]}
    parts = _parts_of_results(list(things.values()))
    things |= {f"{part.__module__}:{part.__name__}": part for part in parts}
    return {
        "names": {path: describe(things[path]) for path in sorted(things)},
        "attributes": {
            name: _documented_attributes(component)
            for name in pw.__all__
            if inspect.isclass(component := getattr(pw, name))
            and issubclass(component, traitlets.HasTraits)
            and component.class_traits().keys() >= {"value", "result"}
        },
        "modules": [
            module.name
            for package in (pv, pw)
            for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
            if not module.name.rpartition(".")[2].startswith("_")
        ],
        "dashboards": sorted(path.name for path in ROOT.glob("notebooks/dashboards/*.ipynb")),
    }


def _broken_calls(then, now):
    """Yield the ways in which a call that suited the arguments `then` may fail or change `now`."""
    by_name = {name: (kind, default) for name, kind, default in now}
    for position, (name, kind, default) in enumerate(then):
        if kind in _VARIABLE:
            if kind not in (row[1] for row in now):
                yield f"no longer takes {kind}{name}"
        elif name not in by_name:
            yield f"has lost the argument {name}"
        elif kind in _POSITIONAL and (
            by_name[name][0] not in _POSITIONAL or [*now, *then][position][0] != name
        ):
            yield f"has moved the argument {name}"
        elif by_name[name][0] == "position" != kind:
            yield f"no longer takes {name} by name"
        elif default not in (REQUIRED, by_name[name][1]):
            yield f"has changed the default of {name} from {default} to {by_name[name][1]}"
    for name, (kind, default) in by_name.items():
        is_new = name not in (row[0] for row in then)
        if is_new and default == REQUIRED and kind not in _VARIABLE:
            yield f"needs the new argument {name}"


def breaks(then, now):
    """Return how the description `now` would break programs written for `then`."""
    found = list(_broken_calls(then.get("arguments", []), now.get("arguments", [])))
    members = now.get("members", {})
    for name, arguments in then.get("members", {}).items():
        if name not in members:
            found.append(f"has lost {name}")
        elif (arguments is None) != (members[name] is None):
            found.append(f"has turned {name} from a method into a value, or back")
        elif arguments:
            found += [f"{name} {how}" for how in _broken_calls(arguments, members[name])]
    if then.get("unpacks as", now.get("unpacks as")) != now.get("unpacks as"):
        found.append("unpacks differently")
    lost = [name for name in then.get("bases", []) if name not in now.get("bases", [])]
    demanded = [name for name in now.get("abstract", []) if name not in then.get("abstract", [])]
    found += [f"is no longer a {name}" for name in lost]
    return found + [f"makes subclasses define {name}" for name in demanded]


def _one_entry_to_a_line(interface):
    sections = []
    for title, entries in interface.items():
        is_list = isinstance(entries, list)
        lines = [
            json.dumps(key) if is_list else json.dumps({key: entries[key]})[1:-1] for key in entries
        ]
        opening, closing = "[]" if is_list else "{}"
        sections.append(f'"{title}": {opening}\n' + ",\n".join(lines) + f"\n{closing}")
    return "{\n" + ",\n".join(sections) + "\n}"


if __name__ == "__main__":
    print(_one_entry_to_a_line(present_interface()))
