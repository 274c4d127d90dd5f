"""A view as a PNG, SVG or PDF figure."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QPoint, QRect, QRectF, QSize, QSizeF
from PySide6.QtGui import QImage, QImageWriter, QPageSize, QPainter, QPdfWriter, QRegion
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QAbstractScrollArea, QGraphicsView, QWidget

from fmm_workbench.formats.atomic import write_bytes
from fmm_workbench.ui import theme

PNG_DPI = 600
_MM_AN_INCH = 25.4


def write_figure(path: Path, view: QWidget, width_mm: float) -> None:
    """The view as it stands on screen, at this width, in the format of the path's suffix."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    write = {".png": _write_png, ".svg": _write_svg, ".pdf": _write_pdf}[path.suffix.lower()]
    write(buffer, view, width_mm)
    write_bytes(path, bytes(buffer.data().data()))


def figure_size(view: QWidget) -> QSize:
    """In the screen's pixels."""
    return _canvas(view).size()


def figure_image(view: QWidget, width_px: int) -> QImage:
    size = figure_size(view)
    ratio = width_px / size.width()
    image = QImage(width_px, round(size.height() * ratio), QImage.Format.Format_RGB32)
    image.fill(theme.colours().surface)
    image.setDevicePixelRatio(ratio)
    with QPainter(image) as painter:
        _paint(painter, view)
    return image


@contextmanager
def light_colours(wanted: bool) -> Iterator[None]:
    """Nothing reaches the screen meanwhile, as no events are handled."""
    switch = wanted and theme.colours() is theme.DARK
    if switch:
        theme.apply("light")
    try:
        yield
    finally:
        if switch:
            theme.apply("dark")


def _canvas(view: QWidget) -> QWidget:
    return view.viewport() if isinstance(view, QAbstractScrollArea) else view


def _paint(painter: QPainter, view: QWidget) -> None:
    area = QRect(QPoint(), figure_size(view))
    painter.fillRect(area, theme.colours().surface)
    view.setProperty("exporting", True)
    try:
        if isinstance(view, QGraphicsView):
            view.render(painter, QRectF(area), area)
        else:
            _canvas(view).render(painter, QPoint(), QRegion(), QWidget.RenderFlag(0))
    finally:
        view.setProperty("exporting", False)


def _write_png(buffer: QBuffer, view: QWidget, width_mm: float) -> None:
    image = figure_image(view, round(width_mm / _MM_AN_INCH * PNG_DPI))
    dots_a_metre = round(PNG_DPI / _MM_AN_INCH * 1000)
    image.setDotsPerMeterX(dots_a_metre)
    image.setDotsPerMeterY(dots_a_metre)
    QImageWriter(buffer, b"png").write(image)


def _write_svg(buffer: QBuffer, view: QWidget, width_mm: float) -> None:
    size, dpi = figure_size(view), view.logicalDpiX()
    svg = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
    svg.setOutputDevice(buffer)
    svg.setTitle(view.accessibleName())
    svg.setDescription("Made with FMM Workbench")
    svg.setResolution(dpi)
    svg.setSize(size * (width_mm / _MM_AN_INCH * dpi / size.width()))
    svg.setViewBox(QRect(QPoint(), size))
    with QPainter(svg) as painter:
        _paint(painter, view)


def _write_pdf(buffer: QBuffer, view: QWidget, width_mm: float) -> None:
    size = QSizeF(figure_size(view))
    pdf = QPdfWriter(buffer)
    pdf.setTitle(view.accessibleName())
    pdf.setCreator("FMM Workbench")
    # At the screen's resolution, fonts keep their size relative to the drawing.
    pdf.setResolution(view.logicalDpiX())
    exact = QPageSize.SizeMatchPolicy.ExactMatch
    pdf.setPageSize(
        QPageSize(size * (width_mm / size.width()), QPageSize.Unit.Millimeter, "", exact)
    )
    pdf.setPageMargins(QMarginsF())
    with QPainter(pdf) as painter:
        scale = pdf.width() / size.width()
        painter.scale(scale, scale)
        _paint(painter, view)
