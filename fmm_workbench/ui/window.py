"""The main window. It only wires the parts together."""

from importlib import import_module
from importlib.util import find_spec

from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QMainWindow

from fmm_workbench.ui.commands import Command
from fmm_workbench.ui.host import AREAS, Host
from fmm_workbench.ui.text import empty_state

FEATURES = ("documents", "agreement", "survey", "catalogue", "simulation", "denoising")


class MainWindow(QMainWindow):
    def __init__(self, features: tuple[str, ...] = FEATURES) -> None:
        super().__init__()
        self.setWindowTitle("FMM Workbench")
        self.resize(1366, 740)
        host = self.host = Host(self)
        self.setStatusBar(host.status)
        host.session.message.connect(host.say)
        self.setCentralWidget(empty_state("No recording"))
        for side, dock in host.docks.items():
            self.addDockWidget(AREAS[side], dock)
        host.docks["bottom"].hide()
        host.add_panel("beats", "Beats", "left", lambda: empty_state("Beats"))
        host.add_panel("beat", "Beat", "right", lambda: empty_state("Beat"))
        host.add_command(Command("edit.undo", "Edit", "Undo", self._undo, ("Ctrl+Z",)))
        host.add_command(Command("edit.redo", "Edit", "Redo", self._redo, ("Ctrl+Shift+Z",)))
        for name in features:
            if find_spec(f"fmm_workbench.ui.{name}"):
                feature = import_module(f"fmm_workbench.ui.{name}")
                getattr(feature, "install", lambda _: None)(host)
        for signal in (host.session.opened, host.session.current_changed):
            signal.connect(host.commands.refresh)
        host.session.beats_changed.connect(host.commands.refresh)

    def _undo(self) -> None:
        if stack := self.host.undo_stack():
            stack.undo()

    def _redo(self) -> None:
        if stack := self.host.undo_stack():
            stack.redo()

    def closeEvent(self, event: QCloseEvent) -> None:
        if not all(may_close() for may_close in self.host.close_guards):
            event.ignore()
            return
        self.host.closing.emit()
        self.host.tasks.stop_all()
        event.accept()
