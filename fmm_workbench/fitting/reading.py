"""From a stretch of signal and its QRS positions to each beat's marks, window and guide.

All positions are steps of the analysis grid.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy import ndimage

from fmm_workbench.fitting import averages
from fmm_workbench.fitting.identify import OFFSET, ONSET, identify
from fmm_workbench.fitting.letters import label_waves
from fmm_workbench.fitting.numerics import STEP_MS, resample
from fmm_workbench.fitting.presence import Company, judge
from fmm_workbench.fitting.rules import RULES, Rules, packed
from fmm_workbench.fitting.windows import extent_ms, intervals_ms
from fmm_workbench.model.arrays import Bools, Floats, Ints
from fmm_workbench.model.flags import Finding

_AVERAGED = 32  # beats: enough to lift a P out of noise, few enough to follow the rate
_PREMATURE = 0.82  # of the usual RR
_EARLY = 0.97  # a beat of a foreign shape that comes at all early is ectopic
_AFTER_PREVIOUS, _BEFORE_NEXT = round(100 / STEP_MS), round(60 / STEP_MS)
_CLEARANCE_MS = 12.0


@dataclass(frozen=True)
class Reader:
    """The I step, set up for one recording."""

    main: int = 0
    inverted: bool = False
    rules: Rules = RULES
    record: Rules = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "record", packed(self.rules))

    def label(
        self, signal: Floats, start: int, stop: int, sightings: Floats, level_ends: bool = True
    ) -> tuple[Floats, int]:
        """The guide of a window's labelled waves, and what was noticed on the way."""
        polarity = -1.0 if self.inverted else 1.0
        guide, crest = label_waves(
            signal, start, stop, sightings, self.main, polarity, level_ends, self.record
        )
        return guide, 0 if crest else int(Finding.R_NOT_CREST)

    def read_window(
        self, window: Floats, qrs: int, rr_ms: tuple[float, float, float], level_ends: bool = True
    ) -> tuple[Floats, Floats, float, int]:
        """One beat from its own samples: its (3, 3) marks, guide, confidence and findings."""
        sightings, _ = identify(window, qrs, self.main, rr_ms, self.record)
        verdict = judge(sightings, Company(), self.rules)
        _forget(sightings, verdict.has_p, verdict.has_t)
        guide, noticed = self.label(window, 0, window.shape[1], sightings, level_ends)
        return sightings[:, :3], guide, verdict.confidence, verdict.findings | noticed


class Readings:
    """What the I step makes of each beat of a stretch."""

    def __init__(self, reader: Reader, grid: Floats, anchors: Ints) -> None:
        count = len(anchors)
        self.marks = np.full((count, 3, 3), np.nan)
        self.guides = np.full((count, 5, 2), np.nan)
        self.windows = np.zeros((count, 2))
        self.confidence = np.zeros(count)
        self.findings = np.zeros(count, np.uint32)
        neighbours = np.concatenate(([-np.inf], anchors, [np.inf]))
        self.room = np.stack(
            (neighbours[:-2] + _BEFORE_NEXT, neighbours[2:] - _BEFORE_NEXT), axis=1
        )
        """Between the neighbours' QRS complexes, where a beat's marks must stay."""
        self._reader, self._grid, self._anchors = reader, grid, anchors.astype(np.int64)
        self._before_ms, self._after_ms = intervals_ms(anchors * STEP_MS)
        self._usual_ms = ndimage.median_filter(self._before_ms, 11, mode="mirror")
        self._irregularity = _irregularity(self._before_ms) / self._usual_ms

    def read_independently(self, wanted: Bools) -> None:
        """Each beat from the paper's window alone."""
        before, after = extent_ms(self._before_ms, self._after_ms)
        self.windows[:, 0] = np.maximum(self._anchors - before / STEP_MS, 0)
        self.windows[:, 1] = np.minimum(self._anchors + after / STEP_MS, self._grid.shape[1])
        for beat in np.flatnonzero(wanted):
            start, stop = self.windows[beat].round().astype(int).tolist()
            window = resample(self._grid, float(start), 1.0, stop - start)
            rr_ms = (self._before_ms[beat], self._after_ms[beat], (stop - start) * STEP_MS)
            qrs = min(int(self._anchors[beat]) - start, stop - start - 1)
            marks, guide, confidence, findings = self._reader.read_window(window, qrs, rr_ms)
            self.marks[beat], self.guides[beat] = marks + start, guide + np.array([start, 0])
            self.confidence[beat], self.findings[beat] = confidence, findings

    def read_together(self, wanted: Bools) -> None:
        """Each beat from the average of its similar neighbours, or alone if it differs from it."""
        shapes = averages.match_shapes(self._grid, self._anchors)
        premature = self._before_ms < _PREMATURE * self._usual_ms
        shares = np.bincount(shapes)[shapes] / len(shapes)
        foreign = shapes != np.bincount(shapes[~premature], minlength=1).argmax()
        for rows in _blocks(2 * shapes + premature):
            if wanted[rows].any():
                strays = self._read_block(rows, bool(foreign[rows[0]]))
                for row in rows[strays & wanted[rows]]:
                    self._read_block(np.array([row]), bool(foreign[row]))
        self.findings[shares < 0.02] |= np.uint32(Finding.RARE_SHAPE)

    def read_one(self, beat: int) -> None:
        self._read_block(np.array([beat]), False)

    def _read_block(self, rows: Ints, foreign: bool) -> Bools:
        """Read these beats from their average. Gives those that lack the average's P."""
        reader, anchors = self._reader, self._anchors[rows]
        before_ms, after_ms = self._before_ms[rows], self._after_ms[rows]
        firsts = anchors - np.maximum((before_ms / STEP_MS).astype(np.int64) - _AFTER_PREVIOUS, 8)
        lasts = anchors + np.maximum((after_ms / STEP_MS).astype(np.int64) - _BEFORE_NEXT, 8)
        last = self._grid.shape[1] - 1
        beats = averages.stack(self._grid, anchors, np.maximum(firsts, 0), np.minimum(lasts, last))
        mean = averages.average(beats)
        rr_ms = (_middle(before_ms), _middle(after_ms), _middle(self._usual_ms[rows]))
        sightings, directions = identify(mean, averages.BEFORE, reader.main, rr_ms, reader.record)

        p_shifts, p_sizes, steadiness = self._follow_p(beats, mean, sightings, directions[0])
        t_shifts, t_likeness = self._follow_t(beats, mean, sightings, directions[2])
        ectopic = foreign and rr_ms[0] < _EARLY * rr_ms[2]
        irregularity = self._irregularity[rows[len(rows) // 2]]
        company = Company(len(rows), steadiness, irregularity, ectopic, t_likeness, rr_ms[0])
        verdict = judge(sightings, company, reader.rules)
        _forget(sightings, verdict.has_p, verdict.has_t)
        shifts = np.zeros((len(rows), 3))
        shifts[:, 0], shifts[:, 2] = p_shifts, t_shifts

        start, end = (
            float(np.fmin.reduce(sightings[:, ONSET])),
            float(np.fmax.reduce(sightings[:, OFFSET])),
        )
        before, after = extent_ms(
            np.append(before_ms, rr_ms[0]),
            np.append(after_ms, rr_ms[1]),
            (averages.BEFORE - start) * STEP_MS + _CLEARANCE_MS,
            (end - averages.BEFORE) * STEP_MS + _CLEARANCE_MS,
        )
        before, after = before / STEP_MS, after / STEP_MS
        guide, noticed = reader.label(
            mean, averages.BEFORE - round(before[-1]), averages.BEFORE + round(after[-1]), sightings
        )

        origins = anchors - averages.BEFORE
        shifts += origins[:, None]
        self.marks[rows] = sightings[:, :3] + shifts[:, :, None]
        self.guides[rows] = guide
        self.guides[rows, :, 0] += shifts[:, [0, 1, 1, 1, 2]]
        self.windows[rows, 0], self.windows[rows, 1] = anchors - before[:-1], anchors + after[:-1]
        self.confidence[rows], self.findings[rows] = verdict.confidence, verdict.findings | noticed
        plain = verdict.has_p and len(rows) > 2 and steadiness > reader.rules.follow_steadiness
        return plain & (p_sizes < reader.rules.follow_least_p)

    def _follow_p(
        self, beats: Floats, mean: Floats, sightings: Floats, direction: Floats
    ) -> tuple[Floats, Floats, float]:
        """Each beat's shift and size against the average's P, and how steady that P is."""
        onset, _, offset = sightings[0, :3]
        if len(beats) == 1 or math.isnan(onset):
            return np.zeros(len(beats)), np.ones(len(beats)), 0.0
        lag, reach = 4, self._reader.rules.follow_p_ms / STEP_MS
        room = int(sightings[1, ONSET]) - lag
        first = int(onset)
        stop = max(min(int(offset), room - 2), first + 4)
        early, late = int(2 * reach), max(min(int(2 * reach), room + 3 - stop), 0)
        pattern = averages.slopes(mean[None], direction, first, stop, lag)[0]
        traces = averages.slopes(beats, direction, first - early, stop + late, lag)
        found = averages.follow(traces, pattern, early, reach)
        steadiness = averages.steadiness(traces[:, early : early + stop - first].copy())
        trust = np.clip(found[:, 2], 0, 1)
        return found[:, 0] * trust, found[:, 1], steadiness

    def _follow_t(
        self, beats: Floats, mean: Floats, sightings: Floats, direction: Floats
    ) -> tuple[Floats, float]:
        """Each beat's shift against the average's T, and their mean likeness to it."""
        _, peak, offset = sightings[2, :3]
        if len(beats) == 1 or math.isnan(peak):
            return np.zeros(len(beats)), Company.t_likeness
        lag, reach = 6, self._reader.rules.follow_t_ms / STEP_MS
        room = int(sightings[1, OFFSET]) + lag
        first = max(int(2 * peak - offset), room + 4)
        stop = max(int(offset), first + 4)
        early, late = min(int(2 * reach), first - room), int(2 * reach)
        pattern = averages.slopes(mean[None], direction, first, stop, lag)[0]
        traces = averages.slopes(beats, direction, first - early, stop + late, lag)
        found = averages.follow(traces, pattern, early, reach)
        trust = np.maximum(found[:, 2], 0)
        return found[:, 0] * trust, float(trust.mean())


def _forget(sightings: Floats, has_p: bool, has_t: bool) -> None:
    if not has_p:
        sightings[0] = np.nan
    if not has_t:
        sightings[2] = np.nan


def _middle(values: Floats) -> float:
    return float(np.sort(values)[len(values) // 2])


def _blocks(classes: Ints) -> Iterator[Ints]:
    """Runs of about ``_AVERAGED`` beats of one class."""
    order = np.argsort(classes, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(classes[order])) + 1):
        yield from np.array_split(rows, max(round(len(rows) / _AVERAGED), 1))


def _irregularity(rr_ms: Floats) -> Floats:
    """The usual change of RR, at the lag of 1 to 3 where it is least: bigeminy is regular."""
    least = np.full(len(rr_ms), np.inf if len(rr_ms) > 4 else 0.0)
    for lag in range(1, min(4, len(rr_ms) - 3)):
        changes = ndimage.median_filter(np.abs(rr_ms[lag:] - rr_ms[:-lag]), 31, mode="mirror")
        least = np.minimum(least, np.pad(changes, (lag, 0), "edge"))
    return least
