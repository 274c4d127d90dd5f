"""What is known of an annotator besides its marks."""

import numpy as np

from fmm_workbench.model.arrays import Ints
from fmm_workbench.model.flags import Status
from fmm_workbench.model.recording import Recording
from fmm_workbench.review import spans
from fmm_workbench.review.document import SAME_BEAT_S, Review
from fmm_workbench.review.edits import Spans

_KNOWN = {
    "q1c": "first cardiologist",
    "q2c": "second cardiologist",
    "pu0": "ecgpuwave, first lead",
    "pu1": "ecgpuwave, second lead",
    "atr": "reference beats",
    "fmm": "exported marks",
    "fmm.h5": "saved review",
}


def annotated_lead(recording: Recording, annotator: str) -> str | None:
    """The lead that an annotator is named after, as LUDB's are. Those leave the ends unmarked."""
    names = (lead.name for lead in recording.leads)
    return next((name for name in names if name.casefold() == annotator.casefold()), None)


def annotator_title(annotator: str) -> str:
    return f"{annotator} ({_KNOWN[annotator]})" if annotator in _KNOWN else annotator


def unscored_spans(review: Review, unfitted: bool = True) -> Ints:
    """``[start, stop)`` rows: noise intervals, beats marked as noise, and what is not fitted."""
    waiting: Spans = ((0, review.recording.samples),) if unfitted else ()
    for span in review.fitted:
        waiting = spans.without_span(waiting, *span)
    noisy = review.beats.qrs[review.beats.status == Status.NOISE]
    reach = round(SAME_BEAT_S * review.fs)
    whole = np.array([*review.noise_intervals, *waiting], dtype=np.int64).reshape(-1, 2)
    return np.concatenate([whole, noisy[:, None] + np.array([-reach, reach])])
