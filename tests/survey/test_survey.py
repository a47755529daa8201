"""A sample of the survey that `make survey` runs in full."""

from tests.survey import cells
from tests.survey.comparison import survey, tally


def test_the_depletion_model_is_right_or_warns_and_seldom_warns_needlessly():
    designed, failures = survey(cells.designed, 160)
    assembled, more_failures = survey(cells.assembled, 40)
    assert not failures | more_failures
    found = tally(designed + assembled)
    assert min(found.wrong, found.right) > 50
    assert found.silent <= 0.01 * found.solved
    assert found.needless < 0.1 * found.right
