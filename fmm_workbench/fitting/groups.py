"""Shape groups: beats whose fitted curves look alike around the QRS."""

import numpy as np

from fmm_workbench.fitting.compiled import kernel
from fmm_workbench.fitting.numerics import dot
from fmm_workbench.model.arrays import Bools, Floats, Ints
from fmm_workbench.model.table import BeatTable

# Dense over the QRS, sparse over P and T, whose size would otherwise outweigh it.
_TIMES_MS = np.concatenate(
    ([-200, -160, -120], np.arange(-80, 121, 10), [150, 190, 230, 270, 310, 350])
).astype(float)
_ALIKE = 0.09  # squared distance between two shapes, over the sum of their energies
_MOST_GROUPS = 48
_TRAINING_BEATS = 8000


def shape_vectors(beats: BeatTable, fs: float) -> Floats:
    """(beats, leads × times): the fitted curves, above their isoelectric lines."""
    return _curves(
        beats.qrs - beats.start,
        beats.stop - beats.start,
        np.ascontiguousarray(beats.alpha),
        np.ascontiguousarray(beats.omega),
        np.ascontiguousarray(beats.amplitude),
        np.ascontiguousarray(beats.beta),
        _TIMES_MS * fs / 1000,
    )


def group_beats(beats: BeatTable, fs: float) -> Ints:
    """Each beat's group; 0 is the largest. Beats like no others share the last."""
    if len(beats) == 0:
        return np.empty(0, np.int32)
    vectors = shape_vectors(beats, fs)
    sample = vectors[:: -(-len(vectors) // _TRAINING_BEATS)].copy()
    centres = _leaders(sample)
    labels, distances = _nearest(vectors, centres)
    strays = distances > 1.5 * _ALIKE
    if strays.any():  # a shape too rare to be in the sample
        centres = np.concatenate((centres, _leaders(vectors[strays][:_TRAINING_BEATS])))
        labels, distances = _nearest(vectors, centres)
        strays = distances > 2 * _ALIKE
    counts = np.bincount(labels[~strays], minlength=len(centres))
    ranks = np.argsort(np.argsort(-counts, kind="stable"))
    last = min(np.count_nonzero(counts), _MOST_GROUPS - 1)
    return np.where(strays, last, np.minimum(ranks[labels], last)).astype(np.int32)


def split_group(beats: BeatTable, fs: float) -> Bools:
    """The smaller of the two shapes that these beats fall into best."""
    vectors = shape_vectors(beats, fs)
    side = np.zeros(len(vectors), bool)
    if len(vectors) < 2:
        return side
    centred = vectors - vectors.mean(axis=0)
    axis = np.linalg.eigh(centred.T @ centred)[1][:, -1]
    side = centred @ axis > 0
    for _ in range(10):
        if side.all() or not side.any():
            return np.zeros(len(vectors), bool)
        first, second = centred[side].mean(axis=0), centred[~side].mean(axis=0)
        side = (centred - (first + second) / 2) @ (first - second) > 0
    return side if 2 * side.sum() <= len(side) else ~side


def similar_rows(beats: BeatTable, fs: float, row: int) -> Ints:
    """The beats that a correction of this one should reach.

    They share its group or are as near as a group's beats are. Groups were formed before any
    correction, which may have changed this beat's fitted curve.
    """
    vectors = shape_vectors(beats, fs)
    _, distances = _nearest(vectors, vectors[row : row + 1])
    grouped = (beats.group == beats.group[row]) & (beats.group >= 0)
    similar = np.where(grouped, distances < 4 * _ALIKE, distances < _ALIKE / 2)
    similar[row] = False
    return np.flatnonzero(similar)


@kernel
def _curves(
    qrs: Ints,
    lengths: Ints,
    alpha: Floats,
    omega: Floats,
    amplitude: Floats,
    beta: Floats,
    offsets: Floats,
) -> Floats:
    beats, _, leads = amplitude.shape
    count = len(offsets)
    result = np.zeros((beats, leads * count), np.float32)
    cosines, sines = np.empty(count), np.empty(count)
    bump, skew = np.empty(count), np.empty(count)
    for beat in range(beats):
        for i in range(count):
            half = np.pi * min(max((qrs[beat] + offsets[i]) / lengths[beat], 0.0), 1.0)
            cosines[i], sines[i] = np.cos(half), np.sin(half)
        for wave in range(5):
            if np.isnan(alpha[beat, wave]):
                continue
            cos, sin = np.cos(alpha[beat, wave] / 2), np.sin(alpha[beat, wave] / 2)
            for i in range(count):
                near = omega[beat, wave] * (sines[i] * cos - cosines[i] * sin)
                far = cosines[i] * cos + sines[i] * sin
                share = near / (near * near + far * far)
                bump[i], skew[i] = near * share, far * share
            for lead in range(leads):
                size, angle = -2 * amplitude[beat, wave, lead], beta[beat, wave, lead]
                p, q = size * np.cos(angle), size * np.sin(angle)
                row = result[beat, lead * count :]
                for i in range(count):
                    row[i] += p * bump[i] + q * skew[i]
        for lead in range(leads):
            row = result[beat, lead * count : (lead + 1) * count]
            level = (row[2] + row[3]) / 2  # the PQ segment, on which the waves' tails lie
            for i in range(count):
                row[i] -= level
    return result


@kernel
def _nearest(vectors: Floats, centres: Floats) -> tuple[Ints, Floats]:
    labels, distances = np.zeros(len(vectors), np.int64), np.full(len(vectors), np.inf)
    energies = np.empty(len(centres))
    for centre in range(len(centres)):
        energies[centre] = dot(centres[centre], centres[centre]) + 1e-30
    for row in range(len(vectors)):
        energy = dot(vectors[row], vectors[row])
        for centre in range(len(centres)):
            distance = 1 - 2 * dot(vectors[row], centres[centre]) / (energy + energies[centre])
            # The centres come largest first, and a larger group wins a near tie.
            if distance < 0.6 * distances[row]:
                labels[row], distances[row] = centre, distance
    return labels, distances


def _leaders(vectors: Floats) -> Floats:
    """The centres of the shapes, largest first: each takes the beats near the densest beat left."""
    centres: list[Floats] = []
    while len(vectors) and len(centres) < _MOST_GROUPS:
        tried = vectors[:: -(-len(vectors) // 24)]
        energies = np.einsum("ij,ij->i", vectors, vectors)[:, None] + 1e-30
        shared = np.einsum("ij,kj->ik", vectors, tried)
        near = 1 - 2 * shared / (energies + np.einsum("ij,ij->i", tried, tried)) < _ALIKE
        best = int(near.sum(axis=0).argmax())
        members = near[:, best]
        centres.append(vectors[members].mean(axis=0) if members.any() else tried[best])
        left = ~members & (_nearest(vectors, centres[-1][None])[1] >= _ALIKE)
        vectors = vectors[left] if not left.all() else vectors[1:]
    return np.array(centres, np.float32)
