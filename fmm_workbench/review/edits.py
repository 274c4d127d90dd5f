"""An edit is a before and an after. Undo, the history and crash recovery all rest on it."""

from dataclasses import dataclass, field, replace

import numpy as np

from fmm_workbench.model.arrays import Bools, Ints
from fmm_workbench.model.table import BeatTable

Columns = dict[str, np.ndarray]
Spans = tuple[tuple[int, int], ...]
"""Sample ranges ``[start, stop)``, in order and apart."""


def _no_beats() -> Columns:
    return {"qrs": np.empty(0, np.int64)}


@dataclass(frozen=True)
class HistoryEntry:
    title: str
    reviewer: str
    time: str
    """ISO 8601, with the offset from UTC."""
    sample: int
    """Where in the recording the edit was made."""
    beats: int
    """How many beats it changed."""


@dataclass(frozen=True, eq=False)
class Edit:
    """One undo step. It changes nothing until it is given to ``Review.apply``.

    Beats are named by their QRS samples, since rows shift while a fit runs. Either both sides
    list the same beats, with ``qrs`` and the columns that differ, or ``replaces`` is set and
    both sides hold whole beats.
    """

    title: str
    before: Columns = field(default_factory=_no_beats)
    after: Columns = field(default_factory=_no_beats)
    replaces: bool = False
    noise: tuple[Spans, Spans] | None = None
    """The noise intervals before and after, if they change."""
    sample: int = 0
    reviewer: str = ""
    time: str = ""

    @classmethod
    def of_columns(cls, title: str, before: Columns, after: Columns) -> "Edit":
        """Change the same beats, keeping only the rows and the columns that differ."""
        differs = {name: rows_differ(before[name], after[name]) for name in before}
        rows = np.flatnonzero(np.any(list(differs.values()), axis=0))
        names = [name for name in before if name == "qrs" or differs[name].any()]
        return cls(
            title,
            {name: before[name][rows] for name in names},
            {name: after[name][rows] for name in names},
            sample=int(after["qrs"][rows[0]]) if len(rows) else 0,
        )

    @classmethod
    def of_tables(cls, title: str, before: BeatTable, after: BeatTable) -> "Edit":
        return cls.of_columns(title, before.columns(), after.columns())

    @classmethod
    def replacing(cls, title: str, before: BeatTable, after: BeatTable, sample: int) -> "Edit":
        """Take some beats out and put others in."""
        return cls(title, before.columns(), after.columns(), replaces=True, sample=sample)

    @property
    def beat_count(self) -> int:
        return max(len(self.before["qrs"]), len(self.after["qrs"]))

    @property
    def is_empty(self) -> bool:
        return not self.beat_count and (self.noise is None or self.noise[0] == self.noise[1])

    @property
    def entry(self) -> HistoryEntry:
        return HistoryEntry(self.title, self.reviewer, self.time, self.sample, self.beat_count)

    def inverse(self) -> "Edit":
        noise = self.noise and (self.noise[1], self.noise[0])
        return replace(self, before=self.after, after=self.before, noise=noise)

    def only(self, rows: Bools | Ints) -> "Edit":
        """The same edit on some of its beats. Not for one that replaces beats."""
        before = {name: values[rows] for name, values in self.before.items()}
        after = {name: values[rows] for name, values in self.after.items()}
        return replace(self, before=before, after=after)


def rows_differ(first: np.ndarray, second: np.ndarray) -> Bools:
    """Which rows of two columns differ. NaN equals NaN."""
    differs = first != second
    if first.dtype.kind == "f":
        differs &= ~(np.isnan(first) & np.isnan(second))
    return differs.any(axis=tuple(range(1, first.ndim)))
