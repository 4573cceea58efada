import numpy as np

from nonpipe.brain.trials import covered, find_period, merge_events, trial_volumes

TIMES = 2.0 * np.arange(30)
ALL = np.ones(30, dtype=bool)


def test_events_merge_by_the_gap_from_end_to_onset():
    # The event at 0 outlasts the one at 1; the gap before 6.9 is 1.9 s, and before 9 it is 2 s.
    onsets, durations, first = merge_events(np.array([9, 1, 0, 6.9]), np.array([1, 1, 5, 0.1]))
    assert (onsets.tolist(), durations.tolist(), first.tolist()) == ([0, 9], [7, 1], [2, 0])


def test_no_events_give_no_blocks():
    assert [len(part) for part in merge_events(np.empty(0), np.empty(0))] == [0, 0, 0]


def test_the_period_ignores_long_gaps_and_the_seams_of_runs():
    assert find_period([np.array([0, 12, 60]), np.array([61, 73]), np.array([5])]) == 12


def test_a_volume_on_a_boundary_belongs_to_the_later_trial():
    times = 0.7 * np.arange(9)
    assert trial_volumes(times, 0, 2.1).tolist() == [0, 1, 2]
    assert trial_volumes(times, 2.1, 2.1).tolist() == [3, 4, 5]


def test_a_trial_must_lie_in_the_run_give_or_take_half_a_volume():
    onsets = np.array([-0.5, 0, 48, 48.9, 49.1, 500])
    assert covered(TIMES, ALL, onsets, 12).tolist() == [False, True, True, True, False, False]


def test_more_than_half_of_a_trial_must_be_usable():
    for skipped, expected in ((2, True), (3, False)):
        assert covered(TIMES, np.arange(30) >= skipped, np.array([0]), 12).tolist() == [expected]
