"""Suggested patterns: a beat takes after the example nearest to it, if that is near enough."""

from dataclasses import dataclass

import numpy as np

from fmm_workbench.catalogue.features import FEATURES, describe_beats, squared_differences
from fmm_workbench.catalogue.patterns import Catalogue
from fmm_workbench.model.arrays import Floats, Ints, Texts
from fmm_workbench.model.settings import FitSettings
from fmm_workbench.model.table import BeatTable

NEAR = 2.5
"""Beyond this distance an example says nothing about a beat."""
_CELLS = 4_000_000
"""Distances worked out at a time. Many small products make the BLAS threads wait on each other."""


@dataclass(frozen=True)
class Suggestion:
    pattern: str
    """Empty when nothing is near."""
    nearest: str
    distance: float
    runner_up: str
    runner_up_distance: float
    features: tuple[str, ...]
    """What decided: for the pattern against the runner-up, or against the nearest pattern."""


def suggest_patterns(
    catalogue: Catalogue, beats: BeatTable, fs: float, settings: FitSettings
) -> Texts:
    """The suggested pattern of each of a record's beats, or an empty name."""
    vectors = describe_beats(beats, fs, settings)[0]
    rows, distances = nearest_examples(catalogue.examples.vectors, vectors)
    names = np.append(catalogue.examples.pattern, np.array([""], dtype=object))
    return names[np.where(distances <= NEAR, rows, -1)]


def nearest_examples(known: Floats, vectors: Floats) -> tuple[Ints, Floats]:
    """For each vector, the nearest known row and its distance: NaN if there is none."""
    rows, distances = np.full(len(vectors), -1), np.full(len(vectors), np.nan)
    usable = np.flatnonzero(np.isfinite(known).all(axis=1))
    if len(usable):
        # |v − k|² is least where v·k − |k|²/2 is greatest: one matrix product finds it.
        weights = np.vstack([known[usable].T, -0.5 * np.sum(known[usable] ** 2, axis=1)])
        padded = np.column_stack([np.nan_to_num(vectors), np.ones(len(vectors), np.float32)])
        step = max(_CELLS // len(usable), 64)
        for start in range(0, len(vectors), step):
            scores = padded[start : start + step] @ weights
            rows[start : start + step] = usable[scores.argmax(axis=1)]
        distances = np.linalg.norm(vectors - known[rows], axis=1)
    return rows, distances


def explain_suggestion(catalogue: Catalogue, vector: Floats) -> Suggestion | None:
    """One beat's suggestion with its grounds. None without a fit, or without examples."""
    examples = catalogue.examples
    distances = np.nan_to_num(np.linalg.norm(examples.vectors - vector, axis=1), nan=np.inf)
    if not np.any(distances < 1e30):
        return None
    best = int(distances.argmin())
    nearest, near = examples.pattern[best], distances[best] <= NEAR
    against = squared_differences(vector, examples.vectors[best])
    others = np.flatnonzero(examples.pattern != nearest)
    runner_up, runner_up_distance, weight = "", np.nan, -against
    if len(others):
        second = others[distances[others].argmin()]
        runner_up, runner_up_distance = examples.pattern[second], distances[second]
        weight = squared_differences(vector, examples.vectors[second]) - against
    if not near:
        weight = against
    order = np.argsort(-weight, kind="stable")[:3]
    if weight[order[0]] > 0:
        order = order[weight[order] >= 0.15 * weight[order[0]]]
    return Suggestion(
        nearest if near else "",
        nearest,
        float(distances[best]),
        runner_up,
        float(runner_up_distance),
        tuple(FEATURES[index].name for index in order),
    )
