"""The I step's evidence: the humps and dips of a beat, their size, and how they rank."""

import numpy as np

from fmm_workbench.fitting.compiled import kernel
from fmm_workbench.fitting.numerics import STEP_MS, vertex
from fmm_workbench.model.arrays import Floats

LEAD, PLACE, SIGN, SIZE = range(4)
"""The columns of a list of deflections."""

_NEXT_LOBE = round(32 / STEP_MS), round(156 / STEP_MS)
_RETURN_WITHIN = round(88 / STEP_MS)


@kernel
def lead_levels(signal: Floats, qrs: int, reach: int) -> Floats:
    """(2, leads): the QRS height, and the noise, from the median fourth difference."""
    leads, steps = signal.shape
    result = np.zeros((2, leads))
    rough = np.zeros(max(steps - 4, 1), np.float32)
    for lead in range(leads):
        row = signal[lead]
        low = high = row[qrs]
        for i in range(max(qrs - reach, 0), min(qrs + reach + 1, steps)):
            low, high = min(low, row[i]), max(high, row[i])
        result[0, lead] = high - low
        for i in range(steps - 4):
            rough[i] = abs(row[i] - 2 * row[i + 2] + row[i + 4])
        # Means of what lies under twice the last mean close in on the quiet part.
        level = np.float32(np.inf)
        for _ in range(4):
            total, count = np.float32(0), np.float32(1e-9)
            for i in range(len(rough)):
                inside = np.float32(rough[i] <= level)
                total, count = total + inside * rough[i], count + inside
            result[1, lead] = total / count
            level = np.float32(2.5 * result[1, lead])
    return result


@kernel
def find_deflections(
    signal: Floats,
    first: int,
    stop: int,
    reach: int,
    baseline: Floats,
    weights: tuple[float, float, float, float],
    discount: Floats,
) -> Floats:
    """Every turning point in ``[first, stop)``, sized by its two limbs and its height.

    ``weights`` are those of the first limb, the last, the lesser and the height.
    """
    leads, steps = signal.shape
    found = np.empty((leads * max(stop - first, 0), 4))
    count = 0
    for lead in range(leads):
        row = signal[lead]
        for at in range(max(first, 1), min(stop, steps - 1)):
            sign = 1.0 if row[at] > row[at - 1] else -1.0
            if row[at] == row[at - 1] or sign * (row[at + 1] - row[at]) > 0:
                continue
            rise = _limb(row, at, max(at - reach, 0), sign)
            fall = _limb(row, at, min(at + reach, steps - 1), sign)
            height = sign * (row[at] - baseline[lead])
            size = weights[0] * rise + weights[1] * fall + weights[2] * min(rise, fall)
            size = max(size + weights[3] * min(height, 4 * max(rise, fall)), 0.15 * size)
            if size > 0:
                found[count, LEAD], found[count, SIGN] = lead, sign
                found[count, PLACE] = at + vertex(row[at - 1], row[at], row[at + 1])
                found[count, SIZE] = size * size / (size + discount[lead])
                count += 1
    return found[:count]


@kernel
def _limb(row: Floats, at: int, end: int, sign: float) -> float:
    """How far the trace falls away from a turning point before it climbs past it again."""
    step = 1 if end > at else -1
    deepest = 0.0
    for i in range(at + step, end + step, step):
        drop = sign * (row[at] - row[i])
        if drop < 0:
            break
        deepest = max(deepest, drop)
    return deepest


@kernel
def second_lobe(row: Floats, sign: float, first: int, at: int) -> tuple[float, float, float]:
    """The opposite turning point that follows the one at ``at``, or −1.

    With it come the limb into the first lobe and the limb out of the second, as shares of the
    limb between them, capped where more tells nothing more.
    """
    nearest, furthest = at + _NEXT_LOBE[0], min(at + _NEXT_LOBE[1], len(row) - 1)
    lobe = nearest
    for i in range(nearest, furthest + 1):
        if sign * row[i] < sign * row[lobe]:
            lobe = i
    if not nearest < lobe < furthest or sign * (row[at] - row[lobe]) <= 0:
        return -1.0, 0.0, 0.0
    between, entry, back = sign * (row[at] - row[lobe]), 0.0, 0.0
    for i in range(first, at):
        entry = max(entry, sign * (row[at] - row[i]))
    for i in range(lobe, min(lobe + _RETURN_WITHIN, len(row))):
        back = max(back, sign * (row[i] - row[lobe]))
    place = lobe + vertex(row[lobe - 1], row[lobe], row[lobe + 1])
    return place, min(entry / between, 1.0), min(back / between, 0.4)


@kernel
def plateau(signal: Floats, direction: Floats, at: int, first: int, depth: float) -> int:
    """How many steps around ``at`` the trace stays within ``depth`` of its value there."""
    width = 0
    for side in (-1, 1):
        i = at + side
        while first <= i < signal.shape[1]:
            drop = 0.0
            for lead in range(len(signal)):
                drop += direction[lead] * (signal[lead, at] - signal[lead, i])
            if drop > depth:
                break
            i, width = i + side, width + 1
    return width


@kernel
def timing_cost(distance: float, expected: float, early_sd: float, late_sd: float) -> float:
    off = np.log(max(distance, 0.5) / expected)
    return 0.5 * (off / (early_sd if off < 0 else late_sd)) ** 2


@kernel
def choose(
    found: Floats, costs: Floats, favour: Floats, support: float, blend: float, apart: float
) -> tuple[int, float, float, float]:
    """The best deflection: its row, its place, its size over all leads and its margin.

    A deflection scores the log of its size, with that of other leads' deflections within about
    ``support`` steps, less its cost. The margin is over the best one ``apart`` steps away.
    """
    count, leads = len(found), len(favour)
    scores, sizes, backing = np.empty(count), np.empty(count), np.empty(leads)
    best = 0
    for i in range(count):
        backing[:] = 0.0
        for j in range(count):
            lead, gap = int(found[j, LEAD]), (found[j, PLACE] - found[i, PLACE]) / support
            if lead != found[i, LEAD] and abs(gap) < 3:
                backing[lead] = max(backing[lead], 0.8 * found[j, SIZE] * np.exp(-0.5 * gap * gap))
        backing[int(found[i, LEAD])] = found[i, SIZE]
        favoured = plain = 0.0
        for lead in range(leads):
            favoured += (favour[lead] * backing[lead]) ** 2
            plain += backing[lead] ** 2
        sizes[i], scores[i] = np.sqrt(plain), 0.5 * np.log(favoured + 1e-60) - costs[i]
        if scores[i] > scores[best]:
            best = i
    margin, place, total = 4.0, 0.0, 1e-60
    for j in range(count):
        gap = found[j, PLACE] - found[best, PLACE]
        if abs(gap) > apart:
            margin = min(margin, scores[best] - scores[j])
        weight = (favour[int(found[j, LEAD])] * found[j, SIZE]) ** 2
        weight *= np.exp(-0.5 * (gap / blend) ** 2)
        place, total = place + weight * gap, total + weight
    return best, found[best, PLACE] + place / total, sizes[best], margin


@kernel
def direction_at(signal: Floats, at: int, before: int, after: int) -> Floats:
    """The unit vector over leads in which the wave at ``at`` stands out of its surroundings."""
    leads, steps = signal.shape
    direction = np.empty(leads)
    norm = 1e-60
    for lead in range(leads):
        ends = signal[lead, max(at - before, 0)] + signal[lead, min(at + after, steps - 1)]
        direction[lead] = signal[lead, at] - ends / 2
        norm += direction[lead] ** 2
    for lead in range(leads):
        direction[lead] /= np.sqrt(norm)
    return direction
