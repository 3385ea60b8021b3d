from datetime import timedelta

import pandas as pd
import pytest

import smp_tui
from tests.builders import THREE_CASES, TICKETS, random_log, write_csv


def test_an_edit_gives_a_new_analysis():
    base = smp_tui.load(THREE_CASES)
    halved = base.with_mean("Claim", "x0.5").with_mean("Assign", "-50%")
    assert (base.mean_seconds, halved.mean_seconds) == pytest.approx((265_325.333, 193_218.17))
    assert "3d 1h 42m 5s → 2d 5h 40m 18s" in halved.report()
    held = base.with_probability("Claim", "Assign", 0.1).with_settings(hold_means=True)
    assert held.mean_seconds == pytest.approx(237_381.33)


@pytest.mark.parametrize("duration", ["2h", 7200, 7200.0, timedelta(hours=2)])
def test_a_duration_in_any_form(duration):
    states = smp_tui.load(THREE_CASES).with_mean("Claim", duration).states
    assert {state.name: state.mean_seconds for state in states}["Claim"] == pytest.approx(7200)


@pytest.mark.parametrize("state", [None, "Triage"])
def test_quantiles_and_chances_are_inverses(state):
    tickets = smp_tui.load(TICKETS, order=2)
    for share in 0.05, 0.8, 0.9999:
        seconds = tickets.quantile(share, state=state)
        assert tickets.chance_within(seconds, state=state) == pytest.approx(share, abs=1e-6)


def test_a_dataframe(tmp_path):
    frame = pd.read_csv(write_csv(tmp_path / "log.csv", random_log(0)))
    assert smp_tui.load(frame).mean_seconds == pytest.approx(random_log(0).durations.mean())


def test_mistakes():
    with pytest.raises(TypeError, match="Did you mean 'order'"):
        smp_tui.load(THREE_CASES, oder=2)
    with pytest.raises(smp_tui.SmpError, match="not a probability"):
        smp_tui.load(THREE_CASES).with_probability("Claim", "Assign", float("nan"))
