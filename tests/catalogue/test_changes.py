from dataclasses import replace

import numpy as np
import pytest

from fmm_workbench.catalogue import changes
from fmm_workbench.catalogue.collecting import collect, record_id
from fmm_workbench.catalogue.document import CatalogueDocument
from fmm_workbench.catalogue.patterns import Catalogue, Pattern
from fmm_workbench.model.errors import WorkbenchError
from fmm_workbench.model.flags import Status
from fmm_workbench.model.measurements import r_squared
from tests.catalogues import AWKWARD, filed, made_catalogue, made_examples, random_step
from tests.reviews import new_review
from tests.synthetic import ecg


@pytest.mark.parametrize("seed", range(8))
def test_any_sequence_of_changes_undone_restores_the_start_and_redone_the_end(seed):
    document, rng = CatalogueDocument(made_catalogue()), np.random.default_rng(seed)
    for _ in range(30):
        random_step(document, rng)
        assert set(document.catalogue.counts) <= set(document.catalogue.names)
    end, steps = document.catalogue, len(document.done)
    for _ in range(steps):
        document.undo()
    assert document.catalogue == made_catalogue() != end
    for _ in range(steps):
        document.redo()
    assert document.catalogue == end


def test_a_beat_added_again_moves_and_does_not_stand_twice():
    catalogue = filed(made_catalogue(), "Other", made_examples().take([0, 6]))
    assert catalogue.counts == {"Sinus": 7, AWKWARD: 1, "Other": 2}


def test_examples_follow_a_renamed_or_merged_pattern():
    catalogue = made_catalogue()
    renamed = changes.edit_pattern(catalogue, "sinus", Pattern("SINUS")).applied_to(catalogue)
    assert renamed.counts == {"SINUS": 8, AWKWARD: 1}
    merged = changes.merge_patterns(catalogue, AWKWARD, "Sinus").applied_to(catalogue)
    assert merged.counts == {"Sinus": 9} and merged.pattern("Sinus").tags == (AWKWARD, "b")


def test_a_name_that_is_taken_or_empty_is_refused():
    with pytest.raises(WorkbenchError, match="already a pattern “Sinus”"):
        changes.edit_pattern(made_catalogue(), AWKWARD, Pattern("sinus "))
    with pytest.raises(WorkbenchError, match="needs a name"):
        Pattern("  ")


def test_a_colleagues_catalogue_brings_only_what_is_new_and_shows_the_conflicts():
    ours, theirs = made_catalogue(), made_examples(by="CD")
    theirs.beats.qrs[:] += 3
    other = filed(Catalogue(), "SINUS", theirs.take([0, 2]))
    other = filed(other, "Early", theirs.take([6]).joined(made_examples(record="two").take([0])))
    change, (conflict,) = changes.merge_catalogue(ours, other)
    merged = change.applied_to(ours)
    assert merged.counts == {"Sinus": 8, AWKWARD: 1, "Early": 2}
    assert (conflict.ours, conflict.theirs, conflict.theirs_by) == (AWKWARD, "Sinus", "CD")
    assert changes.take_their_labels(change, [conflict]).applied_to(ours).counts["Sinus"] == 9
    assert changes.merge_catalogue(merged, other)[0].is_empty


def test_an_example_keeps_the_samples_that_its_waves_explain_and_where_it_came_from():
    review = new_review()
    review.beats.status[4] = Status.ACCEPTED
    review.beats.alpha[5] = np.nan
    examples = collect(review.recording, review.settings, review.beats, [3, 4, 5], "AB")
    assert examples.reviewed.tolist() == [False, True]
    assert (examples.lead[0], examples.record[0], examples.added_by[0]) == ("II", "synthetic", "AB")
    assert np.array_equal(examples.beats.marks, review.beats.marks[3:5])
    assert r_squared(examples.samples[0], examples.beats.beat(0).predict(0)) > 0.95


def test_a_recording_is_told_by_its_signal_and_not_by_its_name():
    first, other = ecg()[0], ecg(seed=1)[0]
    assert record_id(first) == record_id(replace(first, name="copy")) != record_id(other)
