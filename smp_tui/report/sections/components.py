"""A mixture's components."""

import numpy as np

from smp_tui.analysis.mixture import Mixture
from smp_tui.base.durations import format_duration, format_with_minus
from smp_tui.base.numbers import counted
from smp_tui.report.layout import Column, Table
from smp_tui.report.section import Section


def components_section(mixture: Mixture, most: int | None = None) -> Section:
    order = np.argsort(-mixture.weights)[:most]
    rows = [
        [
            f"{mixture.weights[i]:.4f}" if mixture.weights[i] >= 5e-5 else "<0.0001",
            format_with_minus(mixture.means[i]),
            format_duration(mixture.deviations[i]),
        ]
        for i in order
    ]
    words = [f"A mixture of {counted(len(mixture), 'Gaussian')}, each truncated at zero."]
    if len(order) < len(mixture):
        words[0] += f" These are the {len(order)} heaviest; the JSON has all."
    columns = list(map(Column, ("weight", "mean", "deviation")))
    return Section("Components", words, Table.of(columns, rows))
