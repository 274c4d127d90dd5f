"""The P and T detection table of Rueda, Larriba and Lamela, on the QT database's first lead."""

from typing import NamedTuple

SOURCE = "Rueda, Larriba and Lamela, “The hidden waves in the ECG uncovered”"
REFERENCE = "q1c"
BEATS = 3623


class PublishedRow(NamedTuple):
    """As printed: a few of the rates differ from what the counts give."""

    method: str
    marked: int
    tp: int
    fp: int
    fn: int
    se: float
    ppv: float
    der: float
    f1: float


ROWS = {
    "P": (
        PublishedRow("FMMecg, the paper", 3194, 3085, 212, 109, 96.59, 93.57, 10.05, 95.05),
        PublishedRow("Martínez PT", 3194, 2859, 342, 335, 89.51, 89.32, 21.20, 89.41),
        PublishedRow("Martínez WT+templates", 3194, 2751, 395, 443, 86.13, 87.44, 26.23, 86.78),
        PublishedRow("Martínez WT+PT", 3194, 2932, 416, 262, 91.80, 87.57, 21.23, 89.64),
        PublishedRow("Martínez PT+templates", 3194, 2816, 320, 378, 88.15, 89.90, 21.85, 89.41),
    ),
    "T": (
        PublishedRow("FMMecg, the paper", 3542, 3542, 415, 0, 100.0, 89.51, 11.72, 94.47),
        PublishedRow("Martínez PT", 3542, 2985, 559, 557, 84.27, 84.22, 31.50, 84.25),
        PublishedRow("Martínez WT+templates", 3542, 3115, 464, 427, 87.94, 87.03, 25.15, 87.49),
        PublishedRow("Martínez WT+PT", 3542, 3030, 558, 512, 85.54, 84.44, 30.20, 84.99),
        PublishedRow("Martínez PT+templates", 3542, 3035, 505, 507, 85.68, 85.73, 28.57, 85.71),
    ),
}
