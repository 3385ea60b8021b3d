"""The states and the transitions, as tables to read."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from rich.cells import cell_len

from smp_tui.analysis.bootstrap import THIN
from smp_tui.base.arrays import Floats, Ints
from smp_tui.base.durations import DAY_SECONDS, format_duration
from smp_tui.base.numbers import format_percent
from smp_tui.base.text import visible
from smp_tui.model.states import START_STATE
from smp_tui.report.layout import Column, Table
from smp_tui.workspace.study import Study

EDITED, FEW = "*", "?"
EXPLANATION = (
    "Impact is visits × mean wait: the time that a case spends there. "
    f"{EDITED} marks an edit, and {FEW} fewer than {THIN} observations."
)
_BAR = 8

SORT_KEYS = ("impact", "mean wait", "visits", "remaining", "seen", "state")


def sorted_states(study: Study, key: str = "impact", containing: str = "") -> Ints:
    """The histories that a name filter lets through, largest first; or by name."""
    states, names = study.after.states, study.model.states.names
    ranked = states.ranked[:-2]
    if containing:
        ranked = ranked[[containing.casefold() in names[h].casefold() for h in ranked.tolist()]]
    if key == "state":
        return np.array(sorted(ranked.tolist(), key=lambda h: names[h].casefold()), dtype=np.int64)
    values: dict[str, Floats | Ints] = {
        "impact": states.impacts,
        "mean wait": states.means,
        "visits": states.visits,
        "remaining": states.remaining,
        "seen": states.observations,
    }
    by_value: Ints = ranked[np.argsort(-values[key][ranked], kind="stable")]
    return by_value


def _mark(is_edited: bool, observations: int) -> str:
    if is_edited:
        return EDITED
    return FEW if observations < THIN else ""


def _differs(before: float, after: float) -> bool:
    return abs(after - before) > 1e-9 * max(abs(before), abs(after))


@lru_cache(maxsize=4)
def _longest(names: tuple[str, ...]) -> int:
    return max(cell_len(visible(name)) for name in names)


def _room(durations: Floats) -> int:
    """Cells for the longest of these, which is `23h 59m` unless some run to hundreds of days."""
    return max(len(f"{durations.max() // DAY_SECONDS + 1:.0f}d 23h"), 7)


def state_table(
    study: Study, histories: Ints, hidden: Collection[str] = (), needed: Collection[str] = ()
) -> Table:
    """Columns that are `needed` stay even where room is short."""
    now, before, names = study.after.states, study.before.states, study.model.states.names
    ranks = np.argsort(now.ranked) + 1
    touched = edited_histories(study)
    top_share = now.shares.max() or 1
    columns = {
        "rank": Column("", width=len(str(len(names) - 2)), optional=3),
        "state": Column("state", is_name=True, width=_longest(names)),
        "marks": Column("", width=1, left=True),
        "pi": Column("π", width=6, optional=2),
        "visits": Column("visits", width=len(f"{now.visits.max():.2f}"), optional=4),
        "mean wait": Column("mean wait", width=_room(now.means)),
        "was": Column("was", width=_room(before.means), optional=1),
        "impact": Column("impact", width=_room(now.impacts), optional=1),
        "share": Column("share", optional=3),
        "bar": Column("", width=_BAR, optional=7, left=True),
        "remaining": Column("remaining", width=_room(now.remaining), optional=5),
        "seen": Column("seen", width=len(f"{now.observations.max():,}"), optional=6),
    }
    columns |= {key: replace(columns[key], optional=0) for key in columns if key in needed}
    shown = [key for key in columns if key not in hidden and (key != "was" or study.is_edited)]

    def row(index: int) -> list[str]:
        h = histories[index]
        visits, changed = now.visits[h], h in touched and _differs(before.means[h], now.means[h])
        cells = {
            "rank": "" if h == START_STATE else str(ranks[h]),
            "state": names[h],
            "marks": _mark(h in touched, now.observations[h]),
            "pi": f"{now.pi[h]:.4f}",
            "visits": "<0.01" if 0 < visits < 0.005 else f"{visits:.2f}",
            "mean wait": format_duration(now.means[h]),
            "was": format_duration(before.means[h]) if changed else "",
            "impact": format_duration(now.impacts[h]),
            "share": format_percent(now.shares[h]),
            "bar": "█" * round(_BAR * now.shares[h] / top_share),
            "remaining": format_duration(now.remaining[h]),
            "seen": f"{now.observations[h]:,}",
        }
        return [cells[key] for key in shown]

    return Table([columns[key] for key in shown], len(histories), row, names, is_sized=True)


def _edited_transitions(study: Study) -> Ints:
    """The model's transitions whose probability or waits are not the log's."""
    model, logged = study.model, study.before.model.routes.probability
    waits = model.waits
    logged = np.pad(logged, (0, len(waits.scale) - len(logged)))
    rerouted = ~np.isclose(model.routes.probability, logged, rtol=1e-9, atol=1e-15)
    return np.flatnonzero(rerouted | waits.changed)


def edited_histories(study: Study) -> set[int]:
    model = study.model
    return set(model.states.history[model.routes.source[_edited_transitions(study)]].tolist())


def rows_leaving(study: Study, history: int) -> list[int]:
    """A history's rows of the transition table. The log's order keeps them still during edits."""
    table = study.after.transitions
    return sorted(table.leaving(history), key=lambda row: -table.observations[row])


def target_name(study: Study, row: int) -> str:
    """The step that a transition leads to, which is all that an edit needs to name it."""
    states = study.model.states
    return states.labels[int(states.paths[study.after.transitions.target[row], -1])]


def transition_table(study: Study, rows: Sequence[int]) -> Table:
    now, before = study.after.transitions, study.before.transitions
    touched = set(now.row[_edited_transitions(study)].tolist())
    # The first of the model's transitions are the log's own, in both models.
    former = np.full(len(now.source), -1)
    former[now.row[: len(before.row)]] = before.row
    was = [Column("was", width=6, optional=1)] if study.is_edited else []
    columns = [
        *(Column("to", is_name=True), Column("", width=1, left=True)),
        *(Column("prob", width=6), *was, Column("mean wait"), *was, Column("seen", optional=4)),
    ]

    def row(index: int) -> list[str]:
        r = rows[index]
        old = former[r]
        old_probability = before.probability[old] if old >= 0 else 0.0
        old_mean = before.means[old] if old >= 0 else now.means[r]
        moved = r in touched and _differs(old_probability, now.probability[r])
        timed = r in touched and _differs(old_mean, now.means[r])
        was_probability = format_percent(old_probability, 1) if moved else ""
        was_mean = format_duration(old_mean) if timed else ""
        return [
            target_name(study, r),
            _mark(r in touched, now.observations[r]),
            format_percent(now.probability[r], 1),
            *([was_probability] if study.is_edited else []),
            format_duration(now.means[r]),
            *([was_mean] if study.is_edited else []),
            f"{now.observations[r]:,}",
        ]

    return Table(columns, len(rows), row, list(study.model.states.labels.values()))
