"""Beats as points whose distance says how unlike they are, whatever the rate and the gain."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fmm_workbench.catalogue import context as ctx
from fmm_workbench.model.arrays import Floats, Ints
from fmm_workbench.model.settings import FitSettings
from fmm_workbench.model.table import BeatTable
from fmm_workbench.model.waves import P


@dataclass(frozen=True)
class _Facts:
    beats: BeatTable
    lead: int
    shape: Floats
    width_ms: Floats
    context: Floats

    def __getitem__(self, name: str) -> Floats:
        return self.context[:, ctx.CONTEXT.index(name)]

    def rr_ratio(self, name: str) -> Floats:
        return np.nan_to_num(self[name] / self["rr_usual_ms"], nan=1.0)


@dataclass(frozen=True)
class Feature:
    name: str
    weight: float
    values: Callable[[_Facts], Floats]
    columns: int = 1


def _log(values: Floats, low: float, high: float) -> Floats:
    return np.log(np.clip(values, low, high))


def _late_share(facts: _Facts) -> Floats:
    """How much of the QRS comes late, whatever its polarity: much, when conduction is slow."""
    power = facts.shape[:, ctx.QRS_PART] ** 2
    return np.sqrt(power[:, -4:].sum(axis=1) / (power.sum(axis=1) + 1e-9))


def _width_change(facts: _Facts) -> Floats:
    """It counts as far as the curve has changed too: a bound can jump on a QRS that has not."""
    return _log(facts["width_ratio"], 0.7, 1.7) * (facts["qrs_change"] / 0.4).clip(0, 1)


FEATURES = (
    Feature("P shape", 1.1, lambda f: f.shape[:, ctx.P_PART].clip(-1, 1), 5),
    Feature("QRS shape", 0.25, lambda f: f.shape[:, ctx.QRS_PART], 15),
    Feature("ST-T shape", 0.3, lambda f: f.shape[:, ctx.T_PART].clip(-2, 2), 8),
    Feature("P presence", 0.8, lambda f: f.beats.present[:, P].astype(float)),
    Feature("QRS width", 3.2, lambda f: np.log(f.width_ms / 100)),
    Feature("late QRS forces", 6.0, _late_share),
    Feature("prematurity", 9.0, lambda f: _log(f.rr_ratio("rr_before_ms"), 0.7, 1.05)),
    Feature("pause after", 1.0, lambda f: _log(f.rr_ratio("rr_after_ms"), 0.9, 1.3)),
    Feature("P change", 1.5, lambda f: f["p_change"].clip(0, 0.5)),
    Feature("QRS change", 5.0, lambda f: f["qrs_change"].clip(0.2, 0.55)),
    Feature("ST-T change", 2.0, lambda f: f["t_change"].clip(0, 0.6)),
    Feature("width change", 3.2, _width_change),
    Feature("size change", 0.6, lambda f: _log(f["size_ratio"], 0.5, 2)),
    Feature("noise", 0.8, lambda f: _log(f["usual_noise"], 0.003, 0.05)),
    Feature("unsteadiness", 1.0, lambda f: _log(f["unsteadiness"], 0.05, 0.25)),
    Feature("misfit", 0.6, lambda f: _log(1 - np.nan_to_num(f.beats.r2[:, f.lead]), 0.02, 0.5)),
)
"""A change is the difference from the record's dominant beat. Each value is clipped where more
of it says nothing new, so that no single feature outweighs the rest."""

_STARTS = np.cumsum([0, *(feature.columns for feature in FEATURES)])


def feature_vectors(
    beats: BeatTable, fs: float | Floats, lead: int, curves: Floats, context: Floats
) -> Floats:
    """A row a beat, from upright shapes and their context. NaN where no wave was fitted."""
    shape = curves / ctx.size(curves)[:, None]
    facts = _Facts(beats, lead, shape, ctx.qrs_width_ms(beats, fs), context)
    vectors = np.vstack([f.weight * f.values(facts).T for f in FEATURES], dtype=np.float32).T
    vectors[~beats.present.any(axis=1) | np.isnan(beats.r2[:, lead])] = np.nan
    return vectors


def describe_beats(
    beats: BeatTable, fs: float, settings: FitSettings, rows: Ints | None = None
) -> tuple[Floats, Floats]:
    """The feature vectors and the context of a record's beats in the main lead."""
    rows = np.arange(len(beats)) if rows is None else np.asarray(rows, dtype=np.int64)
    curves = np.empty((len(rows), len(ctx.SHAPE_MS)), np.float32, order="F")
    context = np.empty((len(rows), len(ctx.CONTEXT)), np.float32, order="F")
    blocks, places = np.divmod(rows, ctx.BLOCK)
    for block in np.unique(blocks):
        inside = np.flatnonzero(blocks == block)
        block_curves, block_context = ctx.block_context(beats, fs, settings.main, int(block))
        curves[inside], context[inside] = (
            block_curves[places[inside]],
            block_context[places[inside]],
        )
    upright = -curves if settings.inverted else curves
    return feature_vectors(beats.take(rows), fs, settings.main, upright, context), context


def squared_differences(first: Floats, second: Floats) -> Floats:
    """Each feature's part of the squared distance between two vectors."""
    return np.add.reduceat((first - second) ** 2, _STARTS[:-1])


def nearest_rows(vectors: Floats, query: Floats, most: int) -> tuple[Ints, Floats]:
    """The rows nearest to the query and their distances, nearest first."""
    distances = np.linalg.norm(vectors - query, axis=1)
    rows = np.argsort(distances, kind="stable")[:most]
    rows = rows[np.isfinite(distances[rows])]
    return rows, distances[rows]
