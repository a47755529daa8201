"""Which kernels `pvwidgets warm` misses. Run it in a new process, where nothing has been compiled."""

import ast
import importlib
import inspect
import pkgutil
import warnings

from numba.extending import is_jitted

import pvengine as pv
from pvengine.base.kernel_cache import reached_from


def engine_modules():
    found = pkgutil.walk_packages(pv.__path__, "pvengine.")
    return [importlib.import_module(module.name) for module in found]


def kernels_in(modules):
    return {value for module in modules for value in vars(module).values() if is_jitted(value)}


def _meaning(node, scope):
    if isinstance(node, ast.Attribute):
        owner = _meaning(node.value, scope)
        return vars(owner).get(node.attr) if inspect.ismodule(owner) else None
    is_read = isinstance(getattr(node, "ctx", None), ast.Load)
    return scope.get(node.id) if isinstance(node, ast.Name) and is_read else None


def named_by_python(module):
    """Return the kernels that a module's ordinary code names, as opposed to its kernels."""
    scope, statements = vars(module), ast.parse(inspect.getsource(module)).body
    plain = [each for each in statements if not is_jitted(scope.get(getattr(each, "name", "")))]
    named = (_meaning(node, scope) for statement in plain for node in ast.walk(statement))
    return set(filter(is_jitted, named))


def missed(modules):
    """Name the kernels that have not been compiled, neither alone nor inside another.

    One that Python calls must have been called from Python, where its argument types may differ.
    """
    kernels = kernels_in(modules)
    called = {kernel for kernel in kernels if kernel.signatures}
    inside = {inner for kernel in called for inner in reached_from(kernel)}
    from_python = {kernel for module in modules for kernel in named_by_python(module)}
    return sorted(kernel.__name__ for kernel in (kernels - inside) | (from_python - called))


def compiled_for_presets(modules):
    """Name the kernels that meet new argument types when the presets are solved."""
    before = {kernel: len(kernel.signatures) for kernel in kernels_in(modules)}
    with warnings.catch_warnings(action="ignore", category=pv.DataWarning):
        for make in pv.presets.catalogue().values():
            if (
                make() != pv.presets.nanoparticle_gaas()
            ):  # It takes seconds, and RCWA has no kernel.
                pv.solve_losses(make())
                pv.solve_iv(make().replace(radiative_coupling=True))
    return sorted(each.__name__ for each, count in before.items() if len(each.signatures) > count)
