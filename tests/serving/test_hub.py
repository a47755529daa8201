"""On a server that is not ours alone, the site's settings and kernels stay as they are."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from ipykernel.kernelspec import get_kernel_dict
from jupyter_client.kernelspec import KernelSpecManager
from traitlets.config import Config

from pvwidgets.serving import server

ROOT = Path(__file__).parents[2]
REPORT = """
import json
from jupyter_server.serverapp import ServerApp
from voila.configuration import VoilaConfiguration
app = ServerApp.instance()
app.initialize(["--ip=127.0.0.1"], new_httpserver=False)
voila, settings = VoilaConfiguration(parent=app), app.web_app.settings
print(json.dumps({
    "template": voila.template, "strip_sources": voila.strip_sources,
    "hook": voila.prelaunch_hook.__name__,
    "kernel": app.kernel_spec_manager.get_kernel_spec("python3").display_name,
    **{name: settings[name] for name in ("headers", "mathjax_url", "websocket_max_message_size")},
}))
"""
SITE = """
def site_hook(*arguments): pass
c.VoilaConfiguration.template = "classic"
c.VoilaConfiguration.prelaunch_hook = site_hook
c.ServerApp.tornado_settings = {"headers": {"X-Site": "1"}, "mathjax_url": "/site/mathjax.js"}
"""


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


@pytest.fixture
def site_kernel(tmp_path, monkeypatch):
    spec = {"argv": ["site-python"], "display_name": "Site", "language": "python"}
    write(tmp_path / "data/kernels/python3/kernel.json", json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "data"))


@pytest.mark.usefixtures("site_kernel")
def test_a_hub_keeps_what_it_set_and_gets_the_rest(tmp_path):
    ours = (ROOT / "binder/pvwidgets.json").read_text()
    write(tmp_path / "high/jupyter_server_config.d/pvwidgets.json", ours)
    write(tmp_path / "low/jupyter_server_config.py", SITE)
    folders = {"JUPYTER_CONFIG_PATH": f"{tmp_path / 'high'}{os.pathsep}{tmp_path / 'low'}"}
    run = subprocess.run(
        [sys.executable, "-c", REPORT], env=os.environ | folders, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert json.loads(run.stdout) == {
        "template": "classic",
        "strip_sources": True,
        "hook": "site_hook",
        "kernel": "Site",
        "headers": {"X-Site": "1"},
        "mathjax_url": "/site/mathjax.js",
        "websocket_max_message_size": 256 * 2**20,
    }


@pytest.mark.usefixtures("site_kernel")
@pytest.mark.parametrize("in_one_file", [True, False])
def test_configure_adds_to_the_settings_and_shadows_no_kernel(in_one_file):
    site = Config({"ServerApp": {"tornado_settings": {"headers": {"X-Site": "1"}}}})
    if in_one_file:
        server.configure(site)
    else:
        site.merge(server.configure(Config()))
    assert site.ServerApp.tornado_settings == {"headers": {"X-Site": "1"}} | server.SERVER_SETTINGS
    assert KernelSpecManager().get_kernel_spec("python3").display_name == "Site"


@pytest.mark.usefixtures("site_kernel")
def test_our_own_server_runs_this_interpreter_with_all_that_ipykernel_declares(monkeypatch):
    specs = []

    def launch(*_, **__):
        specs.append(KernelSpecManager().get_kernel_spec("python3"))

    monkeypatch.setattr("voila.app.Voila.launch_instance", launch)
    monkeypatch.setenv("PVWIDGETS_FORK", "0")
    server.serve_dashboards(8866, False)
    assert specs[0].argv[0] == sys.executable
    assert specs[0].metadata == get_kernel_dict()["metadata"] != {}
    assert KernelSpecManager().get_kernel_spec("python3").display_name == "Site"


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_the_build_script_overwrites_nothing(tmp_path):
    for program in ("python", "pvwidgets"):  # They install nothing, and name a scratch prefix.
        write(tmp_path / "bin" / program, f"#!/bin/sh\necho '{tmp_path}'\n").chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    shutil.copytree(ROOT / "binder", tmp_path / "binder")
    theirs = write(tmp_path / "etc/jupyter/jupyter_server_config.py", SITE)
    ours = tmp_path / "etc/jupyter/jupyter_server_config.d/pvwidgets.json"
    subprocess.run(["bash", "binder/postBuild"], cwd=tmp_path, env=environment, check=True)
    assert "pvwidgets.serving.hub" in ours.read_text()
    ours.write_text("{}")
    subprocess.run(["bash", "binder/postBuild"], cwd=tmp_path, env=environment, check=True)
    assert (theirs.read_text(), ours.read_text()) == (SITE, "{}")
    assert (tmp_path / "binder/compiled-levels").read_text().endswith("generic\n")


V3 = "cx16 lahf_lm popcnt pni sse4_1 sse4_2 ssse3 avx avx2 bmi1 bmi2 f16c fma abm movbe xsave"
V4 = f"{V3} avx512f avx512bw avx512cd avx512dq avx512vl"


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize(
    ("builder", "runner", "level"),
    [
        (V4, V4, "x86-64-v4"),
        (V4, V4.replace(" avx512bw", ""), "x86-64-v3"),
        (V3, V4, "x86-64-v3"),
        (V4, V4.replace(" fma", " fma4"), "generic"),
        ("", V4, "generic"),
    ],
)
def test_an_image_runs_the_best_level_that_was_built_and_is_safe(tmp_path, builder, runner, level):
    def output(*command):
        return subprocess.run(["bash", *command], capture_output=True, text=True, check=True).stdout

    binder = shutil.copytree(ROOT / "binder", tmp_path / "binder")
    processor = write(tmp_path / "cpuinfo", f"flags\t: {builder}\n")
    write(
        binder / "levels", (binder / "levels").read_text().replace("/proc/cpuinfo", str(processor))
    )
    write(binder / "compiled-levels", output(binder / "levels"))
    write(processor, f"flags\t: {runner}\n")
    chosen = output(binder / "start", "printenv", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES")
    assert chosen == f"{level}\n\n"
