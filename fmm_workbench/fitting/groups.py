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
_MOST_GROUPS = 200
_TRAINING_BEATS = 6000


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
    centres = _leaders(_sample(vectors, _TRAINING_BEATS))
    labels, distances = _nearest(vectors, centres)
    strays = distances > 1.5 * _ALIKE
    if strays.any():  # a shape too rare to be in the sample
        centres = np.concatenate((centres, _leaders(_sample(vectors[strays], _TRAINING_BEATS))))
        labels[strays], distances[strays] = _nearest(vectors[strays], centres)
        strays = distances > 2 * _ALIKE
    counts = np.bincount(labels[~strays], minlength=len(centres))
    ranks = np.argsort(np.argsort(-counts, kind="stable"))
    last = min(int(np.count_nonzero(counts)), _MOST_GROUPS - 1)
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
    """The other beats of this one's shape."""
    return np.flatnonzero(are_similar(shape_vectors(beats, fs), beats.group, row))


def are_similar(vectors: Floats, groups: Ints, row: int) -> Bools:
    """Which other beats share this one's group and are near it, or are very near it."""
    distances = shape_distances(vectors, row)
    grouped = (groups == groups[row]) & (groups >= 0)
    similar = np.where(grouped, distances < 2 * _ALIKE, distances < _ALIKE / 2)
    similar[row] = False
    return similar


def shape_distances(vectors: Floats, row: int) -> Floats:
    """From 0 for this beat's own shape to 2 for its mirror image."""
    return _nearest(vectors, vectors[row : row + 1])[1]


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
    centres = np.empty((0, vectors.shape[1]), np.float32)
    for _ in range(2 * _MOST_GROUPS):
        if len(vectors) == 0 or len(centres) == _MOST_GROUPS:
            break
        centre, members = _densest(vectors)
        # What a shape's centre left at its rim is no shape of its own.
        if _nearest(centre[None], centres)[1][0] > _ALIKE:
            centres = np.vstack((centres, centre))
        vectors = vectors[~members]
    return centres


def _densest(vectors: Floats) -> tuple[Floats, Bools]:
    sample = _sample(vectors, 400)
    tried = range(0, len(sample), len(sample) // 12 + 1)
    best = max(tried, key=lambda row: np.count_nonzero(shape_distances(sample, row) < _ALIKE))
    near = shape_distances(sample, best) < _ALIKE
    near[best] = True  # a beat without waves is not even near itself
    centre = sample[near].mean(axis=0)
    members = _nearest(vectors, centre[None])[1] < _ALIKE
    return centre, members if members.any() else (vectors == sample[best]).all(axis=1)


def _sample(vectors: Floats, most: int) -> Floats:
    return vectors[:: len(vectors) // most + 1].copy()
