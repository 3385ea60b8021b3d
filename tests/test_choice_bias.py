"""Choices of cases that go by how far they have got, and ordinary ones that do not."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import smp_tui
from tests.public_logs import FOLDER, needs_public_logs

START, DAYS = datetime(2023, 1, 1), 60
EXPORT = START + timedelta(DAYS)
FINISHED = [{"has": "Close"}, {"ends_with": "Close"}, {"where": {"status": "Closed"}}]
OPEN = [{"lacks": "Close"}, {"where": {"status": "Open"}}]


@pytest.fixture(scope="module")
def tickets(tmp_path_factory):
    """Every case to its end. The status is that at the export, and stands on every row."""
    rng, lines = np.random.default_rng(1), ["case,activity,time,status,priority,team"]
    for case in range(3000):
        began, priority = rng.uniform(0, DAYS), rng.choice(["High", "Low", "Low", "Low"])
        days = began + np.cumsum([0, *rng.exponential([2, 9])]) / (10 if priority == "High" else 1)
        status = "Closed" if days[-1] <= DAYS else "Open"
        team = "steady" if case % 2 else "disbanded" if began < 40 else "new"
        lines += [
            f"{case},{step},{START + timedelta(day):%F %T},{status},{priority},{team}"
            for step, day in zip(["Open", "Work", "Close"], days, strict=True)
        ]
    (path := tmp_path_factory.mktemp("bias") / "tickets.csv").write_text("\n".join(lines))
    return path


def warning_of(analysis):
    return " ".join(analysis.report().split("\n\n")[0].split())


@pytest.mark.parametrize("open_cases", [False, True])
@pytest.mark.parametrize("choice", FINISHED, ids=str)
def test_a_choice_of_finished_cases_says_how_low_the_mean_is(tickets, choice, open_cases):
    chosen = smp_tui.load(tickets, as_of=EXPORT, open_cases=open_cases, **choice)
    assert "% too low, as the choice of cases keeps mostly finished" in warning_of(chosen)
    truth = smp_tui.load(tickets).mean_seconds
    assert chosen.mean_seconds < 0.85 * truth
    assert chosen._study.open_cases.mean == pytest.approx(truth, rel=0.04)
    content = chosen.to_dict()
    assert not content["fit"]["good"]
    assert not (open_cases and content["open_cases"]["reliable"])
    assert "No case seems" not in chosen.report()


def test_the_warning_is_saved_with_the_model(tickets, tmp_path):
    chosen = smp_tui.load(tickets, as_of=EXPORT, has="Close")
    chosen.save(path := tmp_path / "closed.smp.json")
    assert warning_of(smp_tui.load(path)) == warning_of(chosen)


def test_no_size_is_given_for_a_part_of_a_case(tickets):
    chosen = smp_tui.load(tickets, as_of=EXPORT, has="Close", clock_to="Work")
    assert "is unreliable, as the choice of cases keeps" in warning_of(chosen)


@pytest.mark.parametrize(
    "where",
    [{"priority": "High"}, {"priority": "Low"}, {"team": "disbanded"}, {"team": "new"}],
    ids=str,
)
def test_an_ordinary_choice_is_not_blamed(tickets, where):
    assert smp_tui.load(tickets, as_of=EXPORT, where=where)._study.log.choice_bias is None


@pytest.mark.parametrize("choice", OPEN, ids=str)
def test_a_choice_of_open_cases_is_forecast_as_among_all(tickets, choice):
    asked = {"as_of": EXPORT, "open_cases": True, "deadlines": "14d"}
    chosen, every = smp_tui.load(tickets, **asked, **choice), smp_tui.load(tickets, **asked)
    assert "favours those that are still open" in warning_of(chosen)
    assert "longer period" not in chosen.report()
    assert "from the model of all cases" in chosen.report()
    assert chosen.forecasts() == every.forecasts()
    assert chosen.with_mean("Open", "1d").forecasts() == every.with_mean("Open", "1d").forecasts()
    content = chosen.to_dict()
    outcomes, cases = content["forecasting"]["outcomes"], content["log"]["cases"]
    assert outcomes["finished"] == outcomes["went_on"] == pytest.approx(cases, abs=2)
    assert content["open_cases"]["expected"] == pytest.approx(outcomes["expected_open"])


def test_the_back_test_knows_an_ending_that_the_model_never_saw(tickets):
    early = {"as_of": START + timedelta(2), "where": {"priority": "Low"}, "lacks": "Close"}
    content = smp_tui.load(tickets, open_cases=True, **early).to_dict()
    outcomes = content["forecasting"]["outcomes"]
    assert outcomes["finished"] == outcomes["went_on"] > 10


@needs_public_logs
def test_a_part_of_an_export_of_closed_cases_raises_no_alarm():
    chosen = smp_tui.load(FOLDER / "bpi2013_incidents.xes.gz", lacks="Queued")
    assert "still open" not in " ".join(chosen.report().split())
