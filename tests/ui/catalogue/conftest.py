import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from fmm_workbench.ui.catalogue.gallery import Gallery
from fmm_workbench.ui.catalogue.library import Library
from tests.ui import driving
from tests.ui.documents.conftest import User


class Cataloguer(User):
    def start(self):
        self.window = self._make_window(("documents", "catalogue", "simulation", "denoising"))
        self.host = self.window.host
        self.library = self.host.findChild(Library)

    @property
    def counts(self):
        return dict(self.library.own.counts)

    def add(self, rows, name):
        def answer(chooser):
            QTest.keyClicks(chooser.focusWidget(), name)
            QTest.keyClick(chooser.typed, Qt.Key.Key_Return)

        self.host.session.select(rows)
        self.press("Shift+K", answer)

    def gallery(self):
        self.press("Ctrl+B")
        gallery = self.window.findChild(Gallery)
        self._qtbot.waitUntil(gallery.isActiveWindow)
        return gallery

    def press_in(self, window, keys, *answers):
        window.activateWindow()
        self._qtbot.waitUntil(window.isActiveWindow)
        self.do(lambda: driving.press(window, keys), *answers)

    def click_row(self, view, row):
        driving.click(view.viewport(), view.visualRect(view.model().index(row, 0)).center())


@pytest.fixture
def user(qtbot, make_window, review):
    """At a window with the synthetic review open, on its sixth beat."""
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    user = Cataloguer(qtbot, make_window)
    user.start()
    user.do(lambda: user.host.session.open(review))
    user.host.session.go_to(5)
    yield user
    user._timer.stop()
