"""Compiled kernels are reused when that is safe, and only then."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import blurkernels
from blurkernels import compilation

pytestmark = pytest.mark.skipif(os.name != "posix", reason="relies on POSIX permissions")

IS_CACHED = """
from blurkernels import _reblur
result = bool(_reblur._reblur.cache.read())
"""
SCORE = """
import numpy, blurkernels
result = blurkernels.reblur(numpy.tile(numpy.uint8([0] * 20 + [90] * 20), (9, 1)))
"""


class Install:
    """A copy of the package in which, as in its home, nothing can be created, even by root."""

    def __init__(self, root):
        self.root, self.package = root, root / "blurkernels"
        self.fallback = root / "tmp" / f"blurkernels-{os.geteuid()}"

    def create(self):
        source = Path(blurkernels.__file__).parent
        shutil.copytree(source, self.package, ignore=shutil.ignore_patterns("__pycache__"))
        (self.package / "__pycache__").touch()
        (self.root / "home").touch()
        self.fallback.parent.mkdir()

    def run(self, code, **variables):
        places = {"PYTHONPATH": self.root, "HOME": self.root / "home", "TMPDIR": self.fallback.parent}
        command = [sys.executable, "-W", "error", "-c", f"{code}\nimport json; print(json.dumps(result))"]
        done = subprocess.run(command, env=places | variables, capture_output=True, text=True, timeout=600)
        assert (done.returncode, done.stderr) == (0, "")
        return json.loads(done.stdout)

    def kernels(self):
        return list(self.root.rglob("*.kernel"))


@pytest.fixture(scope="module")
def compiled_once(tmp_path_factory):
    install = Install(tmp_path_factory.mktemp("install"))
    install.create()
    assert install.run("from blurkernels import compilation; result = compilation.is_cached()") is False
    assert install.run(SCORE) == 1 / 9
    backup = shutil.copytree(install.root, tmp_path_factory.mktemp("backup"), dirs_exist_ok=True)
    return install, backup


@pytest.fixture
def install(compiled_once):
    install, backup = compiled_once
    shutil.rmtree(install.root)
    shutil.copytree(backup, install.root)
    return install


def test_a_read_only_install_caches_in_a_folder_of_its_own(install):
    assert [kernel.parent for kernel in install.kernels()] == [install.fallback]
    assert install.fallback.stat().st_mode & 0o022 == 0
    assert install.run(IS_CACHED)


def test_a_warm_start_imports_neither_the_compiler_nor_the_twins(install):
    heavy = "{'numba.np.arraymath', 'scipy.linalg', 'cv2', 'pywt'}"
    assert install.run(f"{SCORE}import sys; result = [result, *{heavy} & set(sys.modules)]") == [1 / 9]


def test_a_change_to_an_inlined_module_invalidates_the_cache(install):
    with (install.package / "_vectors.py").open("a") as module:
        module.write("# changed\n")
    assert not install.run(IS_CACHED)


@pytest.mark.slow
def test_a_damaged_file_is_compiled_afresh(install):
    (kernel,) = install.kernels()
    whole = kernel.read_bytes()
    kernel.write_bytes(whole[:1000])
    assert install.run(SCORE) == 1 / 9
    assert kernel.stat().st_size > 1000


def test_a_file_others_could_write_is_not_loaded(install):
    install.kernels()[0].chmod(0o666)
    assert not install.run(IS_CACHED)


@pytest.mark.slow
def test_with_only_a_shared_folder_kernels_run_and_nothing_is_stored(install):
    install.fallback.chmod(0o777)
    assert not install.run(IS_CACHED)
    install.kernels()[0].unlink()
    assert install.run(SCORE) == 1 / 9
    assert install.kernels() == []


@pytest.mark.slow
def test_code_for_a_baseline_processor_is_right_and_kept_apart(install):
    chosen = install.root / "chosen"
    assert install.run(SCORE, NUMBA_CPU_NAME="generic", NUMBA_CACHE_DIR=chosen) == 1 / 9
    assert len({kernel.name for kernel in install.kernels()}) == 2
    assert len(list(chosen.rglob("*.kernel"))) == 1


def test_warming_up_fills_the_cache():
    compilation.warm_up()
    assert compilation.is_cached()
