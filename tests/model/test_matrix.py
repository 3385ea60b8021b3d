import numpy as np
import pytest

from smp_tui.model import matrix


@pytest.fixture(params=["small", "large"], autouse=True)
def each_way(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(matrix, "_MOST_INVERTED", 0)
        monkeypatch.setattr(matrix, "_MOST_SEARCHED_BY_ROUNDS", 0)


SOURCE, TARGET = np.array([[0, 2], [2, 2], [2, 3], [3, 2], [3, 1], [3, 1], [4, 3]]).T
PROBABILITY = np.array([1, 0.5, 0.5, 0.2, 0.4, 0.4, 1])


def test_visits_and_steps_to_the_end():
    solve = matrix.factorise(5, SOURCE, TARGET, PROBABILITY)
    visits, steps = solve(np.eye(5)[0], True), solve(np.array([1.0, 0, 1, 1, 1]), False)
    assert visits == pytest.approx([1, 1, 2.5, 1.25, 0], abs=0, rel=1e-12)
    assert steps == pytest.approx([4.75, 0, 3.75, 1.75, 2.75], abs=0, rel=1e-12)


def test_an_endless_loop_is_singular():
    with pytest.raises(RuntimeError, match="singular"):
        matrix.factorise(3, np.array([0, 2]), np.array([2, 2]), np.ones(2))


def test_searches():
    assert matrix.reached_from(2, 5, SOURCE, TARGET).tolist() == [False, True, True, True, False]
    groups = matrix.strong_groups(5, SOURCE, TARGET)
    assert groups[2] == groups[3]
    assert len(set(groups)) == 4
