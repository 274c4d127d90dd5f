"""Draw the five waves of one beat from each QT record, to check them by eye."""

import argparse

from matplotlib.figure import Figure

from benchmarks.marked import one_beat_a_record
from fmm_workbench import fit_beat
from fmm_workbench.model.waves import phases

COLOURS = {"P": "green", "Q": "goldenrod", "R": "red", "S": "darkviolet", "T": "blue"}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture")
    picture = parser.parse_args().picture
    figure = Figure((24, 16), layout="tight")
    for place, (name, samples, fs, qrs) in enumerate(one_beat_a_record(), 1):
        fit, t = fit_beat(samples, fs, qrs), phases(len(samples))
        level = fit.intercept + sum(wave.values(wave.alpha) for wave in fit.waves.values())
        axes = figure.add_subplot(9, 12, place, title=f"{name}  {fit.r2:.3f}")
        axes.plot(samples, color="0.55")
        for letter, wave in fit.waves.items():
            axes.plot(level + wave.deflection(t), color=COLOURS[letter], linewidth=1)
        axes.set_axis_off()
    figure.savefig(picture, dpi=80)


if __name__ == "__main__":
    main()
