import importlib
import pickle
import pkgutil

import pytest

import pvengine as pv
import pvwidgets as pw
from pvengine.base.moves import MOVES
from tests.base.test_importing import run


@pytest.mark.parametrize("old", MOVES)
def test_an_old_path_gives_the_very_things_of_the_new(old):
    module, homes = importlib.import_module(old), MOVES[old]
    if isinstance(homes, str):
        assert module is importlib.import_module(homes)
        assert module.__spec__.name == homes
    else:
        for home in map(importlib.import_module, homes):
            own = [
                n for n, it in vars(home).items() if getattr(it, "__module__", "") == home.__name__
            ]
            assert own
            assert all(getattr(module, name) is getattr(home, name) for name in own)


def test_no_old_path_hides_a_present_module():
    present = {
        module.name
        for package in (pv, pw)
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    }
    assert present & MOVES.keys() == set()


@pytest.mark.parametrize(
    "code",
    [
        "from pvengine.analysis.losses import LossResult as it",
        "from pvengine.analysis import losses; it = losses.LossResult",
        "import pvengine.analysis.losses; it = pvengine.analysis.losses.LossResult",
        "import pvengine as pv; pv.io.readers.read_iv; it = pv.analysis.losses.LossResult",
        "from pvwidgets.server import configure; from pvengine import LossResult as it",
        "from pvwidgets.components import loss_explorer; it = loss_explorer.pv.LossResult",
    ],
)
def test_every_way_of_importing_works_first_thing(code):
    assert run(f"{code}; print(it.__module__)").strip() == "pvengine.design.losses"


def test_what_never_existed_is_still_an_error():
    for name in ("pvengine.analysis.nothing", "pvengine.nothing", "pvwidgets.nothing"):
        with pytest.raises(ModuleNotFoundError):
            importlib.import_module(name)
    assert not hasattr(pv, "nothing")
    assert not hasattr(pv.io, "nothing")


def test_a_worker_finds_a_class_under_its_old_path():
    assert pickle.loads(b"cpvengine.circuits.patterns\nFingerGrid\n.") is pv.circuits.FingerGrid


def test_a_server_does_not_load_the_engine():
    code = "import sys, pvwidgets.serving.cli; print('pvengine' in sys.modules)"
    assert run(code).strip() == "False"
