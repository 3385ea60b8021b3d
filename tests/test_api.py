import inspect
import re
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import smp_tui
from smp_tui.base.option_table import OPTIONS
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


def test_it_takes_what_a_programmer_would_pass():
    frame = pd.DataFrame(
        {
            "case": [1, 1, 2, 2],
            "activity": ["A", "B"] * 2,
            "time": ["01/02/2024", "01/03/2024", "02/02/2024", "02/04/2024"],
            "level": [1.0, 1.0, 2.5, None],
        }
    )

    def days(**keywords):
        return smp_tui.load(frame, month_first=True, **keywords).mean_seconds / 86_400

    assert days(deadlines=None, where=None, activity=None, order=np.int64(2), cases=1e6) == 1.5
    assert days(since=date(2024, 2, 1), timezone=ZoneInfo("Europe/Paris")) == 2
    assert days(until=datetime(2024, 1, 31, 12)) == days(until=np.datetime64("2024-01-31")) == 1
    assert (days(where={"level": 1}), days(where={"level": [2.5]})) == (1, 2)
    loaded = smp_tui.load(frame, month_first=True, deadlines=np.timedelta64(1, "D"))
    first, second = loaded.states[:2]
    assert loaded.with_mean(first, "1h").with_wait(first, second, "x2").mean_seconds == 7200
    assert loaded.with_probability(first, second, 1).quantile(0.9, state=second) == 0
    assert loaded.with_settings(deadlines=None).to_dict()["log"]["deadlines"] == []


@pytest.mark.parametrize("option", OPTIONS, ids=lambda option: option.name)
def test_a_value_that_cannot_be_used_is_refused_by_name(option):
    with pytest.raises(smp_tui.SmpError, match=f"^{option.name}=.* cannot be used"):
        smp_tui.load(THREE_CASES, **{option.name: object()})


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("hold_means", lambda a: a.with_settings(hold_means="no")),
        ("order", lambda a: a.with_settings(order=1.5)),
        ("deadlines", lambda a: a.with_settings(deadlines=["1d", "soon"])),
        ("month_first", lambda a: smp_tui.load(THREE_CASES, day_first=True, month_first=True)),
        ("state", lambda a: a.with_mean(None, "1h")),
        ("change", lambda a: a.with_mean("Claim", True)),
        ("probability", lambda a: a.quantile("high")),
        ("goal", lambda a: a.seek(9)),
        ("force", lambda a: a.save("unused.smp.json", force="no")),
        ("path", lambda a: a.export(3)),
    ],
)
def test_a_wrong_argument_is_refused_by_name(name, call):
    with pytest.raises(smp_tui.SmpError, match=f"^{name}="):
        call(smp_tui.load(THREE_CASES))


def test_every_parameter_is_documented():
    members = [m for name, m in vars(smp_tui.Analysis).items() if not name.startswith("_")]
    for member in [smp_tui.load, *members]:
        names = set(inspect.signature(member).parameters) if callable(member) else set()
        documented = set(re.findall(r"^ +(\w+): ", inspect.getdoc(member), re.MULTILINE))
        assert names - {"self", "settings"} <= documented, member
    assert all(f" {option.name}: " in smp_tui.load.__doc__ for option in OPTIONS)
