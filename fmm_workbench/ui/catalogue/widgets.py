"""Small parts that the catalogue's views share."""

from collections.abc import Callable, Sequence
from functools import lru_cache

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QComboBox, QHeaderView, QPushButton, QTableView

from fmm_workbench.ui.catalogue.library import Library
from fmm_workbench.ui.text import tooltip

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
Colour = Callable[[int, int], str | None]
"""Gives the colour of the text in a row and column, or None for the usual one."""
Entry = tuple[str, bool]
"""A pattern's name, and whether it is the starter's."""


def swatch(colour: str) -> QIcon:
    pixmap = QPixmap(32, 32)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawEllipse(5, 5, 22, 22)
    return QIcon(pixmap)


def push_button(text: str, tip: str, run: Callable[[], object]) -> QPushButton:
    button = QPushButton(text)
    button.setAutoDefault(False)
    button.setToolTip(tooltip(tip))
    button.clicked.connect(run)
    return button


def entry_title(entry: Entry) -> str:
    return f"{entry[0]} (starter)" if entry[1] else entry[0]


class PatternBox(QComboBox):
    """Every pattern of the library, after some choices that are no pattern."""

    def __init__(self, library: Library, *first: str) -> None:
        super().__init__()
        self._library, self._first = library, first
        self._entries: list[Entry | None] = []
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(14)
        library.changed.connect(self._fill)
        self._fill()

    @property
    def entry(self) -> Entry | None:
        return self._entries[self.currentIndex()] if self._entries else None

    def choose(self, entry: Entry | None) -> None:
        if entry in self._entries:
            self.setCurrentIndex(self._entries.index(entry))

    def _fill(self) -> None:
        library, chosen, place = self._library, self.entry, self.currentIndex()
        self.blockSignals(True)
        self.clear()
        self.addItems(self._first)
        self._entries = [*[None] * len(self._first), *library.entries]
        for name, of_starter in library.entries:
            colour = (library.starter if of_starter else library.own).pattern(name).colour
            self.addItem(swatch(colour), entry_title((name, of_starter)))
        if chosen is None:
            self.setCurrentIndex(max(place, 0))
        else:
            self.choose(chosen)
        self.blockSignals(False)


class _Rows(QAbstractTableModel):
    def __init__(self, titles: Sequence[str], parent: QTableView) -> None:
        super().__init__(parent)
        self.titles, self.count = list(titles), 0
        self.tips: Sequence[str] = ()
        self.cells: Callable[[int], Sequence[str]] = lambda _: ()
        self.colour: Colour = lambda *_: None

    def rowCount(self, parent: Index | None = None) -> int:
        return 0 if parent and parent.isValid() else self.count

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.titles)

    def data(self, index: Index, role: int = Role.DisplayRole) -> object:
        if role in (Role.DisplayRole, Role.ToolTipRole):
            text = self.cells(index.row())[index.column()]
            return text if role == Role.DisplayRole else tooltip(text)
        if role == Role.ForegroundRole and (colour := self.colour(index.row(), index.column())):
            return QColor(colour)
        return None

    def headerData(
        self, section: int, side: Qt.Orientation, role: int = Role.DisplayRole
    ) -> object:
        if side == Qt.Orientation.Horizontal and role == Role.ToolTipRole and self.tips:
            return tooltip(self.tips[section])
        return self.titles[section] if (side, role) == _TITLE else None


_TITLE = (Qt.Orientation.Horizontal, Role.DisplayRole)


class RowsView(QTableView):
    """A read-only table that asks only for the rows in view."""

    picked = Signal()

    def __init__(self, titles: Sequence[str], tips: Sequence[str] = ()) -> None:
        super().__init__()
        self.rows = _Rows(titles, self)
        self.rows.tips = tips
        self.setModel(self.rows)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setAlternatingRowColors(True)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setHighlightSections(False)
        self.selectionModel().selectionChanged.connect(self.picked)

    def show_rows(
        self,
        count: int,
        cells: Callable[[int], Sequence[str]],
        colour: Colour = lambda *_: None,
    ) -> None:
        self.rows.beginResetModel()
        self.rows.count, self.rows.cells, self.rows.colour = count, lru_cache(256)(cells), colour
        self.rows.endResetModel()
        self.picked.emit()

    @property
    def selected_rows(self) -> list[int]:
        parts = self.selectionModel().selection()
        spans = (parts.at(number) for number in range(parts.count()))
        return sorted({row for span in spans for row in range(span.top(), span.bottom() + 1)})
