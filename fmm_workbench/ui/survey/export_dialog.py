"""The dialog that exports a view as a figure."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from fmm_workbench.model.errors import WorkbenchError
from fmm_workbench.ui import theme
from fmm_workbench.ui.documents.dialogs import choose_target, writable_folder
from fmm_workbench.ui.host import Host
from fmm_workbench.ui.preferences import remember, remembered_text
from fmm_workbench.ui.survey import figures
from fmm_workbench.ui.text import label, show_error

_TITLE = "Export a figure"
_VIEWS = {
    "editor": "Beat editor",
    "strip": "Strip",
    "overview": "Overview",
    "groups": "Shape groups",
    "trend": "Trend",
    "rr-scatter": "RR scatter",
    "histogram": "Error histogram",
    "bland-altman": "Bland–Altman plot",
}
_FORMATS = {".pdf": "PDF (vector)", ".svg": "SVG (vector)", ".png": f"PNG ({figures.PNG_DPI} dpi)"}
_PREVIEW = QSize(560, 300)
_COLUMN_MM, _PAGE_MM = 85, 175
_WIDE_PX = 500


class ExportDialog(QDialog):
    def __init__(self, host: Host) -> None:
        super().__init__(host.window)
        self.setWindowTitle(_TITLE)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._host = host
        self.view_box, self.format_box = QComboBox(), QComboBox()
        for name, title in _VIEWS.items():
            if name in host.views and host.views[name].isVisible():
                self.view_box.addItem(title, name)
        for suffix, title in _FORMATS.items():
            self.format_box.addItem(title, suffix)
        for box, key in ((self.view_box, "figure/view"), (self.format_box, "figure/format")):
            box.setCurrentIndex(max(box.findData(remembered_text(key)), 0))
        self.width_mm = QSpinBox(suffix=" mm", minimum=30, maximum=400, singleStep=5)
        self.height_text = label(role="muted")
        self.light = QCheckBox("&Light colours, for print")
        self.light.setChecked(True)
        self.preview = QLabel(alignment=Qt.AlignmentFlag.AlignCenter)
        self.preview.setFixedSize(_PREVIEW)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.save = self.buttons.addButton("&Export…", QDialogButtonBox.ButtonRole.AcceptRole)
        self.save.setEnabled(self.view_box.count() > 0)
        self._lay_out()
        self.view_box.currentIndexChanged.connect(self._choose_view)
        self.light.toggled.connect(self._show_preview)
        self.width_mm.valueChanged.connect(self._show_height)
        self.buttons.accepted.connect(self._export)
        self.buttons.rejected.connect(self.reject)
        if self.view_box.count():
            self._choose_view()

    @property
    def _view(self) -> QWidget:
        return self._host.views[self.view_box.currentData()]

    def _lay_out(self) -> None:
        form = QFormLayout()
        form.addRow("&View", self.view_box)
        form.addRow("&Format", self.format_box)
        form.addRow("&Width", self.width_mm)
        form.addRow("", self.height_text)
        if theme.colours() is theme.DARK:
            form.addRow(self.light)
        hint = "A figure has the shape of its view. Show a panel to find its plots here."
        form.addRow(label(hint, "muted", wrap=True))
        row = QHBoxLayout()
        row.setSpacing(14)
        row.addLayout(form)
        row.addWidget(self.preview)
        column = QVBoxLayout(self)
        column.addLayout(row)
        column.addWidget(self.buttons)

    def _choose_view(self) -> None:
        self.width_mm.setValue(_PAGE_MM if self._view.width() > _WIDE_PX else _COLUMN_MM)
        self._show_height()
        self._show_preview()

    def _show_height(self) -> None:
        size = figures.figure_size(self._view)
        self.height_text.setText(
            f"{self.width_mm.value() * size.height() / size.width():.0f} mm high"
        )

    def _show_preview(self) -> None:
        size = figures.figure_size(self._view).scaled(_PREVIEW, Qt.AspectRatioMode.KeepAspectRatio)
        ratio = self.devicePixelRatioF()
        with figures.light_colours(self.light.isChecked()):
            image = figures.figure_image(self._view, 2 * round(size.width() * ratio))
        image = image.scaledToWidth(image.width() // 2, Qt.TransformationMode.SmoothTransformation)
        image.setDevicePixelRatio(ratio)
        self.preview.setPixmap(QPixmap.fromImage(image))

    def _export(self) -> None:
        name, suffix = self.view_box.currentData(), self.format_box.currentData()
        record = self._host.session.require_review().recording.name
        proposal = writable_folder(None) / f"{record}-{name}{suffix}"
        path = choose_target(self, _TITLE, f"{suffix[1:].upper()} (*{suffix})", proposal, suffix)
        if path is None:
            return
        try:
            with figures.light_colours(self.light.isChecked()):
                figures.write_figure(path, self._view, self.width_mm.value())
        except WorkbenchError as error:
            show_error(self, _TITLE, str(error))
            return
        remember("figure/view", name)
        remember("figure/format", suffix)
        self._host.say(f"Written to {path}")
        self.accept()
