import pytest

from tests.databases import refusing, write_database
from tests.ui.panels import expert

__all__ = ["expert"]


@pytest.fixture
def folder(tmp_path):
    return write_database(tmp_path / "db")


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    """No test may reach the database's real address."""
    with refusing() as url:
        monkeypatch.setenv("FMM_WORKBENCH_QTDB_URL", url)
        monkeypatch.setenv("no_proxy", "*")
        yield
