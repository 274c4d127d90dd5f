from tests.ui.panels import expert

__all__ = ["expert"]
