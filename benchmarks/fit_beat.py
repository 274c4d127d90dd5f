"""Time ``fit_beat`` beside fmmpy on one core, on a beat from each QT record.

fmmpy is GPL and no dependency of this project: install it by hand to run this.
"""

import time
import warnings

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.data import print_table
from benchmarks.marked import one_beat_a_record
from fmm_workbench import fit_beat

ROUNDS = 7  # taken in turn, so that a busy moment of the machine decides nothing


def seconds(function, *arguments, **options):
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def main():
    try:
        from fmmpy import fit_fmm
    except ImportError:
        raise SystemExit("This benchmark times fmmpy: pip install fmmpy") from None
    beats = [beat[1:] for beat in one_beat_a_record()]
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        fit_beat(*beats[0])  # both compile on their first call
        fit_fmm(beats[0][0][None], n_back=5, max_iter=5)
        rounds = []
        for _ in range(ROUNDS):
            ours = [seconds(fit_beat, *beat) for beat in beats]
            theirs = [seconds(fit_fmm, beat[0][None], n_back=5, max_iter=5) for beat in beats]
            rounds.append([np.mean([s for s, _ in runs]) for runs in (ours, theirs)])
    our_ms, their_ms = 1000 * np.median(rounds, axis=0)
    our_r2 = np.mean([fit.r2 for _, fit in ours])
    their_r2 = np.mean([np.mean(fit.R2) for _, fit in theirs])
    print_table(
        [f"{len(beats)} beats", "ms a beat", "Mean R²", "Speed"],
        [
            ["fmmpy, five unlabelled components", f"{their_ms:.0f}", f"{their_r2:.3f}", "1×"],
            [
                "`fit_beat`, labelled waves",
                f"{our_ms:.2f}",
                f"{our_r2:.3f}",
                f"{their_ms / our_ms:.0f}×",
            ],
        ],
    )


if __name__ == "__main__":
    main()
