"""The loop and its store, with a kind of design that is only a number."""

from typing import NamedTuple

import pytest

from feednet import CancelledError, Job
from feednet.correction.solve_store import SolveStore
from feednet.correction.tuning_loop import StuckError, tune_copper


class Trial(NamedTuple):
    design: int
    miss: float
    passed: bool
    summary: str = "figures"


class Scripted:
    """Design n misses by `misses[n]`, and passes if that is under 1."""

    def __init__(self, *misses):
        self.misses, self.solved = misses, []

    def depends_on(self, design):
        return str(design)

    def solve(self, design, folder):
        folder.mkdir()
        (folder / "result").write_text(str(self.misses[design]))
        self.solved.append(design)
        if self.misses[design] is None:
            raise KeyboardInterrupt

    def judge(self, design, folder):
        miss = float((folder / "result").read_text())
        return Trial(design, miss, miss < 1)

    def redraw(self, trials):
        if len(trials) == len(self.misses):
            raise StuckError("No more.")
        return len(trials)


@pytest.mark.parametrize(
    ("misses", "most", "solves", "best", "reason"),
    [
        ((5, 0.5, 0, 0), 9, 3, 2, ""),
        ((5, 6, 0), 9, 3, 2, ""),
        ((5, 2, 3, 4, 0), 9, 4, 1, "no gain"),
        ((5, 2, 3, 0), 3, 3, 1, "`solves=4` goes on"),
        ((5, 2), 2, 2, 1, "No more."),
    ],
)
def test_it_ends_with_the_best_solve_and_says_why(tmp_path, misses, most, solves, best, reason):
    course = tune_copper(Scripted(*misses), 0, SolveStore(tmp_path, "1"), most)
    assert (len(course.steps), course.best.trial.design) == (solves, best)
    assert reason in course.stopped_by and bool(reason) == bool(course.stopped_by)


def test_a_solve_that_was_cut_short_is_made_again_and_no_other(tmp_path):
    store = SolveStore(tmp_path, "1")
    with pytest.raises(KeyboardInterrupt):
        tune_copper(Scripted(5, None), 0, store, 5)
    assert len(list(tmp_path.iterdir())) == 1
    again = Scripted(5, 0)
    course = tune_copper(again, 0, store, 5)
    assert again.solved == [1]
    assert [step.seconds is None for step in course.steps] == [True, False]

    newer = Scripted(5, 0)
    tune_copper(newer, 0, SolveStore(tmp_path, "2"), 5)
    assert newer.solved == [0, 1]


def test_a_job_hears_of_each_solve_and_can_cancel_the_next(tmp_path):
    tuner, heard = Scripted(5, 2, 0), []

    def listen(status):
        heard.append(status.task)
        if status.task.startswith("Solve 2 of"):
            job.cancel()

    with pytest.raises(CancelledError), Job(listen) as job:
        tune_copper(tuner, 0, SolveStore(tmp_path, "1"), 5)
    assert heard == ["Solve 1 of at most 5", "Solve 1: figures", "Solve 2 of at most 5"]
    assert tuner.solved == [0]
