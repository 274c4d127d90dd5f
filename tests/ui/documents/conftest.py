import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLineEdit, QMessageBox

from tests.reviews import write_record


class User:
    """Presses keys, and answers each dialog with the next of ``answers``.

    An answer is a button's text, a path for a file dialog, or a function of the dialog.
    """

    def __init__(self, qtbot, make_window):
        self._qtbot, self._make_window = qtbot, make_window
        self.answers, self.messages, self.surprises = [], [], []
        self._busy = set()
        self._timer = QTimer(interval=5)
        self._timer.timeout.connect(lambda: QTimer.singleShot(0, self._answer))
        self._timer.start()

    def start(self):
        self.window = self._make_window(("documents",))
        self.host = self.window.host

    @property
    def review(self):
        return self.host.session.review

    def press(self, keys, *answers):
        self.window.activateWindow()
        self._qtbot.waitUntil(self.window.isActiveWindow)
        self.do(lambda: QTest.keySequence(self.window, QKeySequence(keys)), *answers)

    def choose(self, command, *answers):
        self.do(self.host.commands.action(command).trigger, *answers)

    def open(self, path, *answers):
        self.press("Ctrl+O", path, *answers)
        self._qtbot.waitUntil(self._is_settled, timeout=120_000)

    def do(self, act, *answers):
        self.answers += answers
        act()
        self._qtbot.waitUntil(
            lambda: not (self.answers or self.host.tasks.running), timeout=120_000
        )
        assert not self.surprises

    def _is_settled(self):
        return self.review is None or (self.review.is_fitted and not self.review.needs_groups)

    def _answer(self):
        dialog = QApplication.activeModalWidget()
        if dialog is None or dialog in self._busy or dialog.inherits("QProgressDialog"):
            return
        self._busy.add(dialog)
        if isinstance(dialog, QMessageBox):
            self.messages.append(dialog.text())
        try:
            self._give(dialog, self.answers.pop(0))
        except (IndexError, StopIteration):
            self.surprises.append((dialog.windowTitle(), self.messages[-1:]))
            dialog.done(0)
        self._busy.discard(dialog)

    def _give(self, dialog, answer):
        if callable(answer):
            answer(dialog)
        elif isinstance(dialog, QFileDialog) and answer != "Cancel":
            field = dialog.findChild(QLineEdit, "fileNameEdit")
            field.setText(str(answer) or field.text())
            QTest.keyClick(field, Qt.Key.Key_Return)
        else:
            buttons = dialog.findChildren(QAbstractButton)
            button = next(b for b in buttons if b.text().replace("&", "") == answer)
            QTest.mouseClick(button, Qt.MouseButton.LeftButton)


@pytest.fixture
def user(qtbot, make_window, fitted):
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    user = User(qtbot, make_window)
    user.start()
    yield user
    user._timer.stop()


@pytest.fixture
def record(tmp_path):
    return write_record(tmp_path / "ward 3")


@pytest.fixture
def saved(user, record):
    """The open review's file, saved with its first beat accepted."""
    user.open(record)
    user.press("Return")
    user.press("Ctrl+S", "")
    return record.with_name("rec.fmm.h5")
