"""The package as users install it, run away from the checkout."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from streamcast.compiler.folder import kernel_folder

ROOT = Path(__file__).parents[2]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def sources(tmp_path):
    copy = tmp_path / "sources"
    shutil.copytree(ROOT / "streamcast", copy / "streamcast", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    return copy


def from_wheel(sources):
    run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", cwd=sources)
    return next(sources.glob("dist/*.whl"))


def from_git(sources):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    identity = ("-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false")
    for step in (("init",), ("add", "."), (*identity, "commit", "-m", "test")):
        run("git", *step, cwd=sources)
    return f"git+{sources.as_uri()}"


@pytest.mark.parametrize("package", [from_wheel, pytest.param(from_git, marks=pytest.mark.long)])
def test_an_installed_copy_is_whole_and_runs(package, sources, tmp_path, monkeypatch):
    target = tmp_path / "installed"
    offline = ("--no-deps", "--no-index", "--no-build-isolation")
    shipped = {path.relative_to(sources) for path in sources.glob("streamcast/**/*") if path.is_file()}
    run(sys.executable, "-m", "pip", "install", *offline, "--target", target, package(sources))
    assert [path for path in shipped if not (target / path).exists()] == []
    monkeypatch.setenv("PYTHONPATH", str(target))
    assert str(target) in run(sys.executable, "-c", "import streamcast; print(streamcast)", cwd=tmp_path)
    assert "value" in run(target / "bin/streamcast", "check", "-", input="5\n", cwd=tmp_path)
    monkeypatch.setenv("STREAMCAST_CACHE_DIR", str(kernel_folder().parent))  # saves compiling
    printed = run(target / "bin/streamcast", "replay", "-", input="5\n" * 20, cwd=tmp_path)
    assert json.loads(printed.splitlines()[-1])["next"] == 5
