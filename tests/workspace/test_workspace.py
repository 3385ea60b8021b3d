import os
from pathlib import Path

import pytest
from hypothesis import given

from smp_tui.base.errors import EditError, InvalidValueError
from smp_tui.base.option_table import CaseFilter
from smp_tui.workspace.comparison import compare_scenarios
from smp_tui.workspace.request import Request
from smp_tui.workspace.scenarios import Scenarios
from smp_tui.workspace.workspace import Workspace
from tests.builders import THREE_CASES, TICKETS, edit_lists, mean, prob, random_log, write_csv

HALVED, DOUBLED = mean("Claim", "x0.5"), mean("Assign", "x2")


def opened(path=THREE_CASES, **asked):
    return Workspace.open(Request(path, path.name, **asked), journal=True)


def with_edits(*edits, path=THREE_CASES):
    workspace = opened(path)
    for edit in edits:
        workspace.change(workspace.study.with_edit(edit))
    return workspace


def journals():
    return list(Path(os.environ["XDG_STATE_HOME"]).rglob("journal/*.json"))


@given(edit_lists)
def test_undoing_everything_restores_the_baseline_and_redoing_the_edits(tmp_path, edits):
    workspace = Workspace.open(Request(write_csv(tmp_path / "log.csv", random_log(1)), "log"))
    baseline = workspace.study.model
    for edit in edits:
        try:
            workspace.change(workspace.study.with_edit(edit, merge=True))
        except EditError:
            continue
    final = workspace.study.after.mean
    while workspace.undo():
        pass
    assert workspace.study.model is baseline
    assert not workspace.unsaved
    while workspace.redo():
        pass
    assert workspace.study.after.mean == final


def test_nudges_merge_into_one_edit():
    study = opened().study
    for edit in HALVED, HALVED, prob("Claim", "Assign", 0.2), prob("Claim", "Assign", 0.3):
        study = study.with_edit(edit, merge=True)
    assert study.scenarios.edits == (mean("Claim", "x0.25"), prob("Claim", "Assign", 0.3))


def test_edits_survive_a_change_of_order():
    study = with_edits(HALVED).study
    higher = study.with_settings(study.settings.changed(order=3))
    assert higher.after.mean == pytest.approx(study.after.mean)


def test_scenarios_are_compared_with_the_baseline():
    scenarios = Scenarios().with_edits([HALVED]).added("slow", (DOUBLED, mean("Gone", "1h")))
    outcomes = compare_scenarios(opened().study.with_scenarios(scenarios))
    assert [(o.name, o.not_applied) for o in outcomes] == [(None, 0), ("what-if", 0), ("slow", 1)]
    assert outcomes[1].mean < outcomes[0].mean < outcomes[2].mean
    with pytest.raises(InvalidValueError, match="There is a scenario called 'what-if'"):
        scenarios.renamed("what-if")


def test_the_journal_brings_edits_back_and_they_can_be_undone_one_by_one():
    with_edits(HALVED, DOUBLED).close()
    assert Workspace.open(Request(THREE_CASES, "report")).study.scenarios.edits == ()
    again = opened()
    assert again.study.scenarios.edits == (HALVED, DOUBLED)
    assert again.messages == ["Restored 2 unsaved edits from last time."]
    again.undo()
    assert again.study.scenarios.edits == (HALVED,)
    again.undo()
    assert not journals()


def test_the_journal_brings_the_choice_of_cases_back_unless_another_is_asked_for():
    mail, phone = (CaseFilter(where=(("channel", value),)) for value in ("mail", "phone"))
    first = opened(TICKETS, cases=mail, edits=(mean("Open", "1h"),))
    first.close()
    again = opened(TICKETS)
    assert again.study.after.mean == first.study.after.mean
    assert "of 3,000 cases stay" in again.messages[-1]
    again.close()
    other = opened(TICKETS, cases=phone)
    assert other.source.request.cases == phone
    assert "another choice of cases" in other.messages[-1]


def test_repeating_a_command_line_does_not_double_its_edits():
    opened(edits=(HALVED,)).close()
    again = opened(edits=(HALVED,))
    assert again.study.scenarios.edits == (HALVED,)
    again.close()
    assert opened(edits=(DOUBLED,)).study.scenarios.edits == (HALVED, DOUBLED)


def test_two_instances_keep_their_own_edits():
    one = with_edits(HALVED)
    other = with_edits(DOUBLED)
    assert other.study.scenarios.edits == (DOUBLED,)
    one.close()
    other.close()
    assert {s.edits for s in opened().study.scenarios.all} == {(HALVED,), (DOUBLED,)}
    assert len(journals()) == 1


def test_a_failed_opening_keeps_the_journal():
    with_edits(HALVED).close()
    with pytest.raises(EditError):
        opened(edits=(mean("Gone", "1h"),))
    assert opened().study.scenarios.edits == (HALVED,)


def test_saving_and_discarding_clear_the_journal(tmp_path):
    workspace, path = with_edits(HALVED), tmp_path / "plan.smp.json"
    workspace.write(workspace.study, path, replace=False)
    workspace.mark_saved(workspace.study, path)
    assert not journals()
    reopened = with_edits(DOUBLED, path=path)
    assert journals()
    reopened.discard()
    assert (journals(), reopened.study.scenarios.edits) == ([], (HALVED,))


@pytest.mark.parametrize("damage", [b"", b'{"version": 1', b"\xff\x00", b"[]"])
def test_a_damaged_journal_is_set_aside_with_a_warning(damage):
    with_edits(HALVED).close()
    journals()[0].write_bytes(damage)
    again = opened()
    assert "damaged" in again.messages[0]
    assert not again.unsaved
    assert not opened().messages


def test_a_journal_that_cannot_be_written_warns_once(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "file"))
    workspace = with_edits(HALVED, DOUBLED)
    assert len(workspace.study.scenarios.edits) == 2
    assert ["cannot be written" in message for message in workspace.messages] == [True]
