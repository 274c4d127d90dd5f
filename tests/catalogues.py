"""Beats with known waves, catalogues of them, and random changes of every kind."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fmm_workbench.catalogue import changes
from fmm_workbench.catalogue.collecting import collect
from fmm_workbench.catalogue.examples import repeated
from fmm_workbench.catalogue.patterns import Catalogue, Pattern
from fmm_workbench.model.errors import WorkbenchError
from fmm_workbench.model.marks import ABSENT
from fmm_workbench.model.recording import Recording
from fmm_workbench.model.settings import FitSettings
from fmm_workbench.model.table import BeatTable
from fmm_workbench.model.waves import TAU

AWKWARD = "=1+1 <b>\"α\"</b> & 'ω', ±"
ONE_LEAD = FitSettings((0,), 0)

# For P to T: A, centre in ms, β and half-width in ms.
_SINUS = [(0.07, -160, 3.1, 25), (0.06, -26, 0, 9), (0.6, 0, 3.1, 11), (0.12, 28, 0, 10)]
_SINUS_MARKS = (-210, -160, -110, -44, 0, 48, 170, 270, 364)
_WIDE = [None, None, (0.9, 0, 3.0, 35), (0.3, 70, 0.2, 30), (0.25, 250, 0, 60)]
KINDS = {
    "N": (1.0, [*_SINUS, (0.16, 270, 3.2, 50)], _SINUS_MARKS),
    "A": (0.7, [*_SINUS, (0.16, 270, 3.2, 50)], _SINUS_MARKS),
    "T": (1.0, [*_SINUS, (0.2, 270, 0.1, 50)], _SINUS_MARKS),
    "V": (0.7, _WIDE, (np.nan, np.nan, np.nan, -64, 0, 100, 150, 250, 360)),
}
"""Normal, early, with an inverted T, and ventricular: its share of the usual RR, waves, marks."""


def made_beats(kinds, fs=250, gain=1.0, seed=0):
    """A one-lead table with a beat of each of these ``KINDS``, each a little different."""
    rng = np.random.default_rng(seed)
    rr = np.array([KINDS[kind][0] for kind in kinds]) * 0.84 * fs
    beats = BeatTable.blank(np.round(np.cumsum(rr)), 1)
    beats.start[:] = beats.qrs - np.round(0.4 * rr)
    beats.stop[:] = np.append(beats.start[1:], beats.qrs[-1] + round(0.5 * fs))
    for row, kind in enumerate(kinds):
        _, waves, marks_ms = KINDS[kind]
        beat = beats.beat(row)
        for wave, shape in enumerate(waves):
            if shape:
                amplitude, centre_ms, beta, half_ms = shape
                centre = beat.phase_at(beat.qrs + centre_ms * fs / 1000)
                beats.alpha[row, wave] = (centre + np.pi) % TAU
                beats.omega[row, wave] = np.tan(half_ms * fs / 1000 * np.pi / beat.length)
                beats.amplitude[row, wave] = amplitude * gain * rng.normal(1, 0.03)
                beats.beta[row, wave] = (beta + rng.normal(0, 0.05)) % TAU
        marks = np.round(beat.qrs + np.multiply(marks_ms, fs / 1000))
        beats.marks[row, :9] = np.nan_to_num(marks, nan=ABSENT)
    beats.intercept[:] = -np.nansum(beats.amplitude * np.cos(beats.beta), axis=1)
    beats.r2[:] = 0.99
    return beats


def made_examples(kinds="NNVNNNANNN", record="one", by="AB"):
    """Examples whose samples are their curves. One name is one recording."""
    beats = made_beats(kinds)
    recording = Recording.from_array(np.full(100, sum(record.encode())), 250, name=record)
    examples = collect(recording, ONE_LEAD, beats, np.arange(len(beats)), by, with_samples=False)
    for row in range(len(beats)):
        examples.samples[row] = beats.beat(row).predict(0).astype(np.float32)
    return replace(examples, added_at=repeated("2026-01-01T00:00:00+00:00", len(beats)))


def filed(catalogue, name, examples, **about):
    return changes.add_examples(catalogue, Pattern(name, **about), examples).applied_to(catalogue)


def made_catalogue():
    """Eight sinus beats, and a ventricular one under a name that is hard to keep."""
    examples = made_examples()
    examples.beats.comment[2] = AWKWARD
    catalogue = filed(Catalogue(), "Sinus", examples.take([0, 1, 3, 4, 5, 7, 8, 9]), symbol="N")
    about = {"description": f"{AWKWARD}\nline two", "tags": (AWKWARD, "b"), "symbol": "V"}
    return filed(catalogue, AWKWARD, examples.take([2]), **about)


_POOL = made_examples().joined(made_examples(record="two", by=AWKWARD))


def random_step(document, rng):
    """One change, undo or redo that alters the catalogue."""
    before = document.catalogue
    while document.catalogue is before:
        draw = rng.random()
        with suppress(WorkbenchError):
            if draw < 0.25:
                (document.undo if draw < 0.15 else document.redo)()
            else:
                document.apply(_random_change(before, rng))


def _random_change(catalogue, rng):
    first, second = map(str, rng.choice(["a", "B", "b", "ω", AWKWARD], 2))
    rows = rng.permutation(len(catalogue.examples))[:3]
    new = _POOL.take(rng.permutation(len(_POOL))[:4])
    other = replace(filed(Catalogue(), second, new), credit=first)
    options = [
        lambda: changes.add_examples(catalogue, Pattern(first), new),
        lambda: changes.add_pattern(catalogue, Pattern(first, tags=(second,))),
        lambda: changes.edit_pattern(catalogue, first, Pattern(second, description=first)),
        lambda: changes.merge_patterns(catalogue, first, second),
        lambda: changes.remove_pattern(catalogue, first),
        lambda: changes.move_examples(catalogue, rows, first),
        lambda: changes.remove_examples(catalogue, rows),
        lambda: changes.take_their_labels(*changes.merge_catalogue(catalogue, other)),
    ]
    return options[rng.integers(len(options))]()
