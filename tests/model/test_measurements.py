import numpy as np
import pytest

from fmm_workbench.model.marks import ABSENT, Mark
from fmm_workbench.model.measurements import intervals


def test_intervals_are_in_milliseconds_and_unknown_without_their_marks():
    first = np.array([50, 60, 75, 90, 100, 115, 150, 170, 190, ABSENT])
    second = np.where(first == ABSENT, ABSENT, first + 160)
    second[Mark.P_ONSET] = ABSENT
    found = intervals(np.array([first, second]), 250)
    assert found.rr_ms == pytest.approx([np.nan, 640], nan_ok=True)
    assert found.pr_ms == pytest.approx([160, np.nan], nan_ok=True)
    assert found.qrs_ms.tolist() == [100, 100]
    assert found.qt_ms.tolist() == [400, 400]
    assert found.qtc_bazett_ms[1] == pytest.approx(500)
    assert found.qtc_fridericia_ms[1] == pytest.approx(464.16, abs=0.01)
