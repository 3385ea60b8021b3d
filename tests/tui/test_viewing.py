import random
from importlib import import_module

import pytest

from smp_tui.base.option_table import Method
from smp_tui.tui.commands import ALL_COMMANDS
from tests.builders import DEGENERATE, TICKETS, awkward_log, random_log, write_csv
from tests.tui.driver import NAMED, running


def test_every_command_has_its_own_key_and_a_function():
    keys = [key for command in ALL_COMMANDS for key in (command.key, *command.also)]
    assert len(set(keys)) == len(keys)
    for command in ALL_COMMANDS:
        module, function = command.action.split(".")
        assert callable(getattr(import_module(f"smp_tui.tui.actions.{module}"), function))


async def test_the_first_screen_has_the_mean_the_ranking_and_the_plot():
    async with running(TICKETS) as app:
        await app.sees("5d 19h 30m 39s", "fits the log", "›1  Resolve", "█ model  ░ log", "12d")
        assert app.text.count("█") > 60


async def test_filter_sort_help_and_palette():
    async with running(TICKETS) as app:
        await app.keys("/", "open", "enter")
        await app.sees("2 of 8 states")
        await app.keys("/", "zz", "enter", "e")
        await app.sees("No state is selected")
        await app.keys("escape", "s")
        await app.sees("by mean wait", "4  Escalate to vendor")
        assert app.text.index("Escalate") < app.text.index("Wait for customer")
        await app.keys("?")
        await app.sees("limiting probability", "visits × μ")
        await app.keys("escape", ":", "raise", "enter")
        await app.sees("order 2")


async def test_the_plots_views_and_subjects():
    async with running(TICKETS) as app:
        for keys, seen in {
            "zz": "2h a bar",
            "L": "10d",
            "v": "100%┤",
            "p": "Time remaining from Resolve",
            "mp": "Waits of Resolve → ",
        }.items():
            await app.keys(keys)
            await app.sees(seen)
        await app.sees("mixture", "From Resolve")


async def test_methods_and_their_settings():
    async with running(TICKETS) as app:
        await app.keys("mm", "M", "1h", "down", "0.1", "enter")
        assert app.study.settings.method == Method("hybrid", step=3600, loop_threshold=0.1)
        await app.sees("Total time · tail cut")
        await app.keys("C")
        await app.sees("Gaussians, each truncated")
        await app.keys("escape", "n")
        await app.sees("The tail is cut")
        await app.keys("escape", "mm")
        await app.sees("computes no curve")


async def test_long_work_shows_progress_and_can_be_cancelled():
    async with running(
        TICKETS, wait=False, settings={"method": "simulate", "cases": 50_000_000}
    ) as app:
        await app.sees("Computing (simulate)", "esc cancels")
        await app.keys("escape")
        await app.sees("Cancelled")
        await app.keys(".")
        await app.sees("Computing (simulate)")


async def test_auto_and_intervals():
    async with running(TICKETS, settings={"order": 3}) as app:
        await app.keys("A")
        await app.sees("Chose order 1")
        await app.keys("escape", "b")
        await app.sees("95% intervals", "cannot be told apart")
        assert app.study.settings.order == 1


@pytest.mark.parametrize("ascii", [False, True])
async def test_names_stay_text(tmp_path, ascii):
    async with running(
        write_csv(tmp_path / "[red]log.csv", awkward_log()), (130, 40), ascii
    ) as app:
        await app.sees("[red]log.csv", "[bold]Claim[/]", r"bell\x07 \x1b[31mred")
        await app.keys("/", "bold", "enter")
        await app.sees("From [bold]Claim[/]")


async def test_thousands_of_states(tmp_path):
    path = write_csv(tmp_path / "log.csv", random_log(0, cases=2000, activities=60))
    async with running(path, settings={"order": 2, "method": "express"}) as app:
        await app.keys("end", "k", "e", "1000w", "enter")
        await app.sees("›   1", "1 edit")
        assert app.app.main.view.states.table.length > 2000


async def test_a_terminal_that_is_too_small_says_so():
    async with running(TICKETS, size=(20, 5)) as app:
        await app.sees("Terminal too small")
        await app.pilot.resize_terminal(80, 24)
        await app.sees("Mean case time", "Total time")


@pytest.mark.parametrize("seed", range(4))
async def test_random_keys_crash_nothing(tmp_path, monkeypatch, seed):
    rng = random.Random(seed)
    log = [awkward_log(), random_log(0), random_log(1, activities=9), DEGENERATE["mostly instant"]][
        seed
    ]
    # Typing / in a path could lead out of the scratch folder.
    monkeypatch.setattr(
        "smp_tui.tui.actions.files.typed_path", lambda text: tmp_path / text.replace("/", "_")
    )
    keys = [command.key for command in ALL_COMMANDS if command.key not in "q/o"]
    keys += [
        *sorted(NAMED),
        *["enter", "escape"] * 5,
        "x0.5",
        "0",
        "1h",
        "30%",
        "cap 1m",
        "j",
        "k",
        "/A",
    ]
    async with running(write_csv(tmp_path / "log.csv", log), settings={"cases": 2000}) as app:
        for _ in range(25):
            await app.keys(*rng.choices(keys, k=22))
            await app.pilot.resize_terminal(
                *rng.choice([(80, 24), (80, 24), (130, 34), (45, 14), (20, 5)])
            )
        assert app.app.is_running
        assert app.app.return_code is None
