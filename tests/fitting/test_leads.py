import numpy as np
import pytest

from fmm_workbench.fitting.leads import choose_settings, default_lead
from fmm_workbench.model.errors import WorkbenchError
from fmm_workbench.model.recording import Lead, Recording
from tests.synthetic import ecg

SIGNAL = ecg()[0].read(0, 5000)


def named(*names, signal=SIGNAL):
    return Recording.from_array(signal, 250, [Lead(name) for name in names])


@pytest.mark.parametrize(
    ("names", "expected"),
    [(("V1", "MLII"), (1, False)), (("V5", "ECG ii"), (1, False)), (("aVR", "V1"), (0, True))],
)
def test_the_lead_nearest_to_ii_is_found_by_name(names, expected):
    assert default_lead(named(*names)) == expected


def test_without_a_telling_name_a_live_lead_is_chosen_and_read_upside_down_if_need_be():
    signal = np.array([np.zeros(5000), -SIGNAL[0]])
    assert default_lead(named("II", "B", signal=signal)) == (1, True)


def test_a_lead_is_named_in_any_case_or_by_index_and_an_unknown_one_lists_the_choices():
    recording = named("II", "aVF")
    assert choose_settings(recording, "avf", single_lead=True).leads == (1,)
    assert choose_settings(recording, "1").main_lead == 1
    with pytest.raises(WorkbenchError, match=r"no ECG lead 'V9'.*1 \(aVF\)"):
        choose_settings(recording, "V9")
