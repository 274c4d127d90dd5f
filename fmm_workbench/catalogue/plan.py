"""The settings of a simulation, with their limits. The dialog and the command are built on it."""

from dataclasses import dataclass, field, fields

from fmm_workbench.model.errors import WorkbenchError


def _option(default: float, title: str, low: float, high: float, meaning: str) -> float:
    about = {"title": title, "low": low, "high": high, "meaning": meaning}
    return field(default=default, metadata=about)


@dataclass(frozen=True)
class Plan:
    """Everything about a synthetic record but its beats' shapes."""

    rate_bpm: float = _option(70, "Rate", 20, 220, "mean heart rate, in beats a minute")
    variability: float = _option(0.03, "Variability", 0, 0.3, "SD of RR, as a share of its mean")
    ectopic_share: float = _option(
        0, "Ectopic share", 0, 0.5, "share of ectopic beats; 0.5 is bigeminy"
    )
    noise_mv: float = _option(0, "White noise", 0, 5, "SD of white noise, in mV")
    wander_mv: float = _option(0, "Baseline wander", 0, 5, "SD of baseline wander, in mV")
    mains_mv: float = _option(0, "Mains hum", 0, 5, "amplitude of 50 Hz hum, in mV")
    duration_s: float = _option(60, "Duration", 2, 86_400, "length of the record, in seconds")
    fs: float = _option(250, "Sampling rate", 125, 2000, "samples a second")
    seed: float = _option(0, "Seed", 0, 2**31 - 1, "the same seed gives the same record")

    def __post_init__(self) -> None:
        for option in fields(self):
            low, high = option.metadata["low"], option.metadata["high"]
            if not low <= (value := getattr(self, option.name)) <= high:
                title = option.metadata["title"]
                raise WorkbenchError(f"{title} must be from {low:,} to {high:,}, not {value:g}.")
