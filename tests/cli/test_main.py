import subprocess
import sys
from pathlib import Path

import pytest

from fmm_workbench.cli.main import COMMANDS, main

HEAVY = {"PySide6", "pyqtgraph", "numba", "scipy", "pandas", "h5py", "wfdb", "pydicom"}
HELP = """
import contextlib, sys
from fmm_workbench.cli.main import COMMANDS, main
for command in [[], *([name] for name in COMMANDS)]:
    with contextlib.suppress(SystemExit):
        main([*command, "--help"])
print(*sys.modules, file=sys.stderr)
"""


def test_help_names_every_command_and_loads_no_heavy_library():
    run = subprocess.run([sys.executable, "-c", HELP], capture_output=True, text=True, check=True)
    assert all(f"usage: fmm-workbench {name}" in run.stdout for name in COMMANDS)
    assert not HEAVY & set(run.stderr.split())


@pytest.mark.parametrize(
    "arguments",
    [["info"], ["info", "a", "--fs", "0"], ["info", "a", "--fs", "nan"], ["a", "--demo"]],
)
def test_bad_usage_exits_with_2(arguments, capsys):
    with pytest.raises(SystemExit) as exit_:
        main(arguments)
    assert exit_.value.code == 2
    assert "usage:" in capsys.readouterr().err


def test_without_a_command_the_window_gets_the_file_and_the_answers(monkeypatch):
    calls = []
    monkeypatch.setattr("fmm_workbench.ui.app.run", lambda *given: calls.append(given) or 0)
    assert main(["a.csv", "--fs", "250", "--channels", "II, V5"]) == main(["--demo"]) == 0
    answers = {"fs": 250, "channels": ["II", "V5"]}
    assert calls == [(Path("a.csv"), False, answers), (None, True, {})]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")
def test_without_a_screen_the_window_says_so_instead_of_crashing(monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert main(["--demo"]) == 1
    assert "no screen" in capsys.readouterr().err
