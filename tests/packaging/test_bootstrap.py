import configparser
import shutil
import subprocess
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import pytest

PACKAGING = Path(__file__).resolve().parents[2] / "packaging"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="is about Linux desktops")


@pytest.fixture
def bootstrap():
    spec = spec_from_file_location("bootstrap", PACKAGING / "bootstrap.py")
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def commands(monkeypatch):
    """What would have been run, on a machine that lacks one of Qt's libraries."""

    def load(name):
        if name == "libxcb-cursor.so.0":
            raise OSError(name)

    seen = []
    monkeypatch.setattr("ctypes.CDLL", load)
    monkeypatch.setattr(shutil, "which", lambda name: name if name == "apt-get" else None)
    monkeypatch.setattr(subprocess, "call", lambda words, **_: seen.append(words) or 0)
    return seen


def test_the_script_needs_only_the_standard_library():
    command = [sys.executable, "-I", "-S", PACKAGING / "bootstrap.py", "--help"]
    assert "bootstrap.py demo" in subprocess.check_output(command, text=True)


@linux_only
def test_root_gets_the_missing_libraries_installed(bootstrap, commands, monkeypatch):
    monkeypatch.setattr("os.geteuid", lambda: 0)
    bootstrap.install_system_packages("demo")
    assert "libxcb-cursor0" in commands[-1] and "libegl1" not in commands[-1]


@linux_only
def test_another_user_gets_the_exact_command(bootstrap, commands, monkeypatch):
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    with pytest.raises(SystemExit, match="sudo apt-get install -y libxcb-cursor0"):
        bootstrap.install_system_packages("demo")
    assert not commands


@linux_only
def test_the_menu_entry_points_at_the_bundle_wherever_it_lies(tmp_path):
    folder = shutil.copytree(PACKAGING / "bundle", tmp_path / "ECG 100% tools")
    (folder / "fmm-workbench.svg").touch()
    variables = {"XDG_DATA_HOME": str(tmp_path), "PATH": "/usr/bin:/bin"}
    subprocess.run(["/bin/sh", folder / "add-to-menu.sh"], env=variables, check=True)
    entry = configparser.ConfigParser(interpolation=None)
    entry.read(tmp_path / "applications" / "fmm-workbench.desktop")
    assert entry["Desktop Entry"]["Exec"] == f'"{tmp_path}/ECG 100%% tools/fmm-workbench" %f'
    assert (tmp_path / "icons/hicolor/scalable/apps/fmm-workbench.svg").exists()
