"""Imports point one way, and the heavy ones wait until they are needed."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
OUTPUTS = {"outputs", "history", "notifications", "web"}
MAY_IMPORT = {
    "blurkernels": set(),
    "records": {"blurkernels"},
    "settings": {"records"},
    "sources": {"records", "settings"},
    "analysis": {"blurkernels", "records", "settings"},
    "outputs": {"records"},
    "history": {"records", "outputs"},
    "notifications": {"records", "outputs", "history"},
    "web": {"records", "outputs", "history", "notifications"},
    "runtime": {"blurkernels", "records", "settings", "sources", "analysis", "outputs"},
    "config": {"records", "settings", "sources", "runtime", *OUTPUTS},
    "setup": {"sources", "outputs", "web", "runtime", "config"},
    "report": {"records", "analysis", "outputs", "history"},
    "demo": {"records", "outputs"},
    "benchmark": {"blurkernels", "records", "sources", "outputs", "runtime", "demo"},
    "scoring": {"blurkernels", "records", "sources", "outputs", "runtime"},
    "training": {"blurkernels", "sources"},
    "cli": {
        *("blurwatch", "records", "settings", "sources", "analysis", "runtime", "config", *OUTPUTS),
        *("demo", "benchmark", "report", "training", "scoring", "setup"),
    },
}
SERVICE_LIBRARIES = {"apprise", "prometheus_client", "ray", "starlette", "uvicorn"}
FOLDERS = [ROOT / "kernels/blurkernels", *(p.parent for p in ROOT.glob("monitor/blurwatch/*/__init__.py"))]


def imported_modules(folder):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer(module):
    package, *inner = module.split(".")
    return inner[0] if package == "blurwatch" and inner else package


@pytest.mark.parametrize("folder", sorted(FOLDERS), ids=lambda folder: folder.name)
def test_imports_point_only_to_earlier_layers(folder):
    ours = {layer(name) for name in imported_modules(folder) if name.startswith(("blurwatch", "blurkernels"))}
    assert ours - {folder.name} <= MAY_IMPORT[folder.name]


@pytest.mark.parametrize(
    ("role", "allowed"), [("common", set()), ("worker", {"common"}), ("central", {"common", "worker"})]
)
def test_a_worker_knows_nothing_of_the_central_process(role, allowed):
    names = imported_modules(ROOT / "monitor/blurwatch/runtime" / role)
    assert {name.split(".")[2] for name in names if name.startswith("blurwatch.runtime.")} <= {role, *allowed}


@pytest.mark.parametrize("folder", ["kernels/blurkernels", "monitor/blurwatch/analysis"])
def test_measuring_and_deciding_need_no_video_library_clock_or_network(folder):
    assert not {layer(name) for name in imported_modules(ROOT / folder)} & {"av", "socket", "time"}


@pytest.mark.parametrize("arguments", [["--help"], ["watch", "--help"], ["report", "--help"], ["--version"]])
def test_help_loads_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "blurwatch", *arguments]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"av", "cv2", "numba", "numpy", "rich", "jinja2", *SERVICE_LIBRARIES}


def test_watching_a_file_loads_nothing_that_only_a_service_needs(clean_video):
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "blurwatch",
        "watch",
        clean_video,
        "--duration",
        "0.2",
    ]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "av" in loaded
    assert not loaded & SERVICE_LIBRARIES
