import gzip
import re
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import pytest

from smp_tui.base.errors import InputError
from smp_tui.base.option_table import CaseFilter
from smp_tui.logs.filters.choosing import choose_cases
from smp_tui.logs.filters.open_cases import open_cases
from smp_tui.logs.reading import read_log

SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.fixture
def log(read):
    """Three cases, which last 1, 2 and 3 hours."""
    return read(
        "case,activity,time,team\n"
        "1,Open,2024-03-01T00:30+02:00,red\n1,Close,2024-03-01T01:30+02:00,blue\n"
        "2,Open,2024-03-02T20:00+02:00,red\n2,Wait,2024-03-02T22:00+02:00,\n"
        "3,Open,2024-03-03T09:00+02:00,\n3,Close,2024-03-03T12:00+02:00,\n",
        keep=["team"],
    )


@pytest.mark.parametrize(
    ("case_filter", "hours"),
    [
        (CaseFilter(where=(("team", "blue"),)), [1]),
        (CaseFilter(where=(("team", "blue"), ("team", "RED"))), [1, 2]),
        (CaseFilter(where=(("team", ""),)), [3]),
        (CaseFilter(ends_with=("Close",)), [1, 3]),
        (CaseFilter(where=(("team", "red"),), ends_with=("Close", "Open")), [1]),
        (CaseFilter(since="2024-03-01", until="2 March 2024"), [1, 2]),
        (CaseFilter(until="2024-03-02 19:00"), [1]),
        (CaseFilter(until="2024-03-02 19:00Z"), [1, 2]),
    ],
)
def test_whole_cases_stay_or_go(log, case_filter, hours):
    chosen = choose_cases(log, case_filter)
    assert (chosen.durations / 3600).tolist() == hours
    assert chosen.notes[-1].text == f"{len(hours)} of 3 cases stay."
    assert len(chosen.origin.starts()) == len(hours)


def test_dates_follow_the_time_zone(log):
    assert choose_cases(log, CaseFilter(since="2024-03-01"), "Europe/London").cases == 2


def test_filters_compose_and_an_empty_one_changes_nothing(log):
    assert choose_cases(log, CaseFilter()) is log
    later = choose_cases(log, CaseFilter(since="2024-03-02"))
    assert later.notes[-1].detail == "Chosen by --from 2024-03-02."
    assert choose_cases(later, CaseFilter(where=(("team", "red"),))).durations.tolist() == [7200]


@pytest.mark.parametrize(
    ("case_filter", "cause"),
    [
        (CaseFilter(where=(("team", "blu"),)), "Did you mean 'blue'"),
        (CaseFilter(where=(("tem", "red"),)), "Did you mean 'team'"),
        (CaseFilter(ends_with=("Closed",)), "Did you mean 'Close'"),
        (CaseFilter(ends_with=("Open",)), "end with 'Close', 'Wait'"),
        (CaseFilter(since="2025-01-01"), "from 1 Mar 2024"),
        (CaseFilter(since="01/03/2024"), "only one way"),
        (CaseFilter(until="soon"), "--to needs a date"),
        (CaseFilter(ends_with=("Wait",), since="2024-03-03"), "--ends-with Wait keeps 1"),
    ],
)
def test_refusals(log, case_filter, cause):
    with pytest.raises(InputError, match=cause):
        choose_cases(log, case_filter)


def test_a_saved_model_knows_only_its_endings(log):
    saved = replace(log, origin=None)
    assert choose_cases(saved, CaseFilter(ends_with=("Wait",))).cases == 1
    assert open_cases(saved) is None
    with pytest.raises(InputError, match="saved model"):
        choose_cases(saved, CaseFilter(since="2024-03-01"))


@pytest.mark.parametrize("name", ["tickets.xes.gz", "three_cases.xes"])
def test_complete_logs_raise_no_warning(name):
    assert open_cases(read_log(SAMPLES / name)) is None


@pytest.mark.parametrize("date", ["2024-03-01", "2024-07-15", "2024-11-20"])
def test_a_log_cut_at_a_date_is_noticed(read, date):
    lines = gzip.decompress((SAMPLES / "tickets.xes.gz").read_bytes()).decode().splitlines()
    log = read(
        "\n".join(x for x in lines if max(re.findall(r"20\d\d-[\d-]+", x), default="") < date)
    )
    found = open_cases(log)
    assert found.ends_with == ("Close",)
    assert "--ends-with Close" in found.note.text
    assert choose_cases(log, CaseFilter(ends_with=found.ends_with)).cases < log.cases


def test_the_offered_filter_keeps_cases_that_finished_in_a_rare_way(read):
    rows = ["case,activity,time"]
    for case in range(400):
        day = date(2023, 1, 1) + timedelta(days=case)
        # Any step may be the last; the newest cases have all stopped at the first.
        steps = 1 if case >= 390 else 40 if case % 2 else 2 + case // 2 % 30
        rows += [f"{case},step {step},{day}T09:{step:02}:00" for step in range(steps)]
        rows += [f"{case},step 40,{day + timedelta(days=12)}T09:00:00"] * (
            steps == 40 and case < 380
        )
    log = read("\n".join(rows))
    found = open_cases(log)
    left_out = log.cases - choose_cases(log, CaseFilter(ends_with=found.ends_with)).cases
    assert 10 <= left_out < 30
    assert f"leaves out {left_out} cases" in found.note.text
