"""Sets of sample ranges: the noise intervals, and the stretches that are fitted."""

import numpy as np

from fmm_workbench.model.arrays import Bools, Ints
from fmm_workbench.review.edits import Spans


def with_span(spans: Spans, start: int, stop: int) -> Spans:
    if stop <= start:
        return spans
    apart = []
    for first, last in spans:
        if last < start or first > stop:
            apart.append((first, last))
        else:
            start, stop = min(start, first), max(stop, last)
    return tuple(sorted([*apart, (int(start), int(stop))]))


def without_span(spans: Spans, start: int, stop: int) -> Spans:
    if stop <= start:
        return spans
    parts = [part for a, b in spans for part in ((a, min(b, start)), (max(a, stop), b))]
    return tuple((int(first), int(last)) for first, last in parts if last > first)


def covers(spans: Spans, start: int, stop: int) -> bool:
    return stop <= start or any(first <= start and stop <= last for first, last in spans)


def inside(spans: Spans, samples: Ints) -> Bools:
    edges = np.array(spans, dtype=np.int64).ravel()
    return np.searchsorted(edges, samples, side="right") % 2 == 1
