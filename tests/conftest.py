import os
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings beside the checkout; the test is skipped without it."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs ../shared/data")
    return folder


@pytest.fixture(autouse=True)
def user_home(tmp_path_factory, monkeypatch):
    """Keep settings, journals and logs away from the real user's."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("FMM_WORKBENCH_HOME", str(home))
    return home
