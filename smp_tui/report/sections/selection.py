"""The models that were compared, and the one chosen."""

from smp_tui.analysis.fit import FEWEST_CASES
from smp_tui.analysis.selection import Selection
from smp_tui.base.durations import format_duration
from smp_tui.base.numbers import counted, format_percent
from smp_tui.report.layout import Column, Table
from smp_tui.report.section import Section


def selection_section(selection: Selection) -> Section:
    title, chosen = "Choice of model", selection.chosen
    if not selection.candidates:
        return Section(title, [f"Under {FEWEST_CASES} cases are too few to choose by: order 1."])
    kind = "adaptive " if chosen.spec.banding == "adaptive" else ""
    bands = counted(chosen.spec.age_bands, f"{kind}age band")
    words = [
        f"Chose order {chosen.spec.order} with {bands}, the smallest "
        "that fits. Each model was found on half of the cases, and its distance measured to the "
        f"other half; differences under {format_duration(selection.noise)} are noise. The gap is "
        "the worst of the median, P90 and P95 against the log's, and KS the widest gap between "
        "the two curves."
    ]
    rows = [
        [
            *(
                "▶" if c == chosen else "",
                str(c.spec.order),
                str(c.spec.age_bands),
                f"{c.states:,}",
            ),
            *(format_duration(c.distance), format_percent(c.gap) if c.gap < 100 else "far"),
            f"{c.ks:.3f}",
        ]
        for c in selection.candidates
    ]
    columns = list(map(Column, ("", "order", "bands", "states", "distance", "gap", "KS")))
    return Section(title, words, Table.of(columns, rows), selection.candidates.index(chosen))
