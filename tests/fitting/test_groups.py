import numpy as np

from fmm_workbench.fitting.groups import similar_rows, split_group
from fmm_workbench.fitting.leads import choose_settings
from fmm_workbench.fitting.record import fit_record
from fmm_workbench.model.waves import P
from tests.synthetic import with_ectopics


def test_ectopic_beats_are_found_lack_a_p_and_form_their_own_group():
    recording, ectopic = with_ectopics()
    beats = fit_record(recording, choose_settings(recording))
    assert beats.group.tolist() == ectopic.astype(int).tolist()
    assert beats.present[:, P].tolist() == (~ectopic).tolist()
    assert split_group(beats, 250).tolist() == ectopic.tolist()
    first, *others = np.flatnonzero(ectopic)
    assert similar_rows(beats, 250, first).tolist() == others
