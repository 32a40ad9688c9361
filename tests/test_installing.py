"""The built wheel, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FOLDERS = {"toolkit": "", "models": "models/", "heuristics": "heuristics/", "exact": "exact/"}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for name in FOLDERS:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools.build_meta import build_wheel; build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    return zipfile.ZipFile(next(source.glob("dist/*.whl")))


def test_wheel_holds_every_source_file_under_one_name(wheel):
    expected = {
        f"truegap/{prefix}{path.relative_to(ROOT / folder).as_posix()}"
        for folder, prefix in FOLDERS.items()
        for path in (ROOT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }

    assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
    assert "truegap/py.typed" in expected


def test_wheel_runs_beside_a_users_modules_with_nowhere_to_cache(wheel, tmp_path):
    wheel.extractall(tmp_path / "site")
    # A file where Numba wants each folder stops it even for root.
    for package in (tmp_path / "site").rglob("__init__.py"):
        (package.parent / "__pycache__").touch()
    (tmp_path / "models.py").write_text("raise SystemExit('the wrong models')")
    (tmp_path / "heuristics.py").write_text("def mine(instance): return [1, 0]")
    (tmp_path / "jobs.csv").write_text("p,d\n2,2\n2,4\n")
    blocked = str(tmp_path / "models.py" / "cache")
    paths = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    environment = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), blocked)
    environment["PYTHONPATH"] = paths

    def run(*arguments):
        command = [sys.executable, "-S", "-m", "truegap", *arguments]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
        )

    solved = run("solve", "jobs.csv", "--method", "subset-dp", "--problem", "earliness", "--json")
    compared = run("compare", "jobs.csv", "--exact", "cpsat", "--heuristic", "heuristics.py:mine")

    assert json.loads(solved.stdout)["status"] == "optimal"
    assert solved.stderr.count("compiling") == 1
    assert ["mine", "1", "1"] in [line.split()[:3] for line in compared.stdout.splitlines()]
    assert "highspy" in run("--version").stdout
