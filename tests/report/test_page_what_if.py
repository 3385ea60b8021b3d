"""The page puts the what-if beside the log, so the model's error must not pass for an effect."""

import pytest

import smp_tui
from tests.builders import TICKETS


@pytest.mark.parametrize("state", ["Reopen", "Escalate to vendor"])
def test_a_shorter_wait_makes_no_key_figure_worse(state, tmp_path):
    analysis = smp_tui.load(TICKETS, deadlines=["3d", "7d", "14d"]).with_mean(state, "-5%")
    assert analysis.to_dict()["fit"]["good"]
    (page,) = analysis.export(tmp_path / "page.md")
    lines = page.read_text("utf-8").splitlines()
    rows = (next(x for x in lines if x.startswith(f"| {name} |")) for name in ("now", "what-if"))
    now, what_if = ([float(c.split()[0].rstrip("%")) for c in r.split("|")[2:-1]] for r in rows)
    assert all(after <= before for before, after in zip(now[:3], what_if[:3], strict=True))
    assert all(after >= before for before, after in zip(now[3:], what_if[3:], strict=True))
