"""A chart drawn in characters, by plotext."""

import math
from threading import Lock

import numpy as np
from rich.text import Text

from smp_tui.base.durations import spell_duration
from smp_tui.base.numbers import format_percent
from smp_tui.report.charset import Charset
from smp_tui.report.chart import Chart

LABELS = 6
"""Cells to the left of the bars, for the heights and the axis."""

_FIGURE = Lock()
"""plotext has one global figure, and exports draw from a worker while the screen does too."""

_EIGHTHS = " ▁▂▃▄▅▆▇█"
_BAR, _DOT, _SHADE, _MARK, _CUT = "█", "•", "░", "┊", "▲"
_DOT_ON_BAR = "◘"
"""Drawn as a dot on the bar's colour, so that the bar keeps its shape."""
_STYLES = {
    _DOT_ON_BAR: "black on cyan",
    _EIGHTHS[1:] + _CUT: "cyan",
    _DOT: "bold magenta",
    _SHADE: "dim",
    _MARK: "bold red",
}


def _glyphs(chart: Chart) -> dict[str, str]:
    """The series in question is drawn as bars, the log as a shade, and any other as dots."""
    *others, front = chart.heights
    if chart.view.cumulative and others == ["log"]:
        return {"log": _SHADE, front: _DOT}
    return {name: _SHADE if name == "log" else _DOT for name in others} | {front: _BAR}


def legend(chart: Chart) -> str:
    entries = [f"{glyph} {name}" for name, glyph in reversed(_glyphs(chart).items())]
    if any(0 <= chart.position(mark) <= 1 for mark in chart.marks):
        entries.append(f"{_MARK} deadline")
    return "  ".join(entries)


def remarks(chart: Chart) -> list[str]:
    """What the picture leaves out, and how wide a bar is."""
    found = []
    if chart.beyond >= 5e-5:
        found.append(f"{format_percent(chart.beyond)} beyond the axis")
    tallest = max(float(heights.max()) for heights in chart.heights.values())
    if tallest > chart.top * 1.001:
        found.append(f"{_CUT} reaches {format_percent(tallest)}")
    if not chart.view.logarithmic and not chart.view.cumulative:
        found.append(f"{spell_duration(round(chart.edges[1] - chart.edges[0], 3))} a bar")
    return found


def _cells(chart: Chart, rows: int) -> dict[tuple[int, int], str]:
    """The glyph at each column and row, from the back of the picture to its front."""
    cells: dict[tuple[int, int], str] = {}
    glyphs, top = _glyphs(chart), chart.top
    for name in sorted(glyphs, key=lambda name: (_SHADE, _BAR, _DOT).index(glyphs[name])):
        # A NaN would abort the whole process inside plotext.
        for column, level in enumerate(np.nan_to_num(chart.heights[name] * rows / top).tolist()):
            height = min(level, rows)
            if glyphs[name] == _SHADE:
                cells |= {(column, row): _SHADE for row in range(round(height))}
            elif glyphs[name] == _BAR:
                full, eighths = divmod(math.ceil(8 * height - 0.1), 8)
                cells |= {(column, row): _BAR for row in range(full)}
                if eighths and ((column, full + 1) not in cells or eighths >= 4):
                    cells[column, full] = _BAR if (column, full + 1) in cells else _EIGHTHS[eighths]
            elif height > 0.15:
                place = column, min(int(height), rows - 1)
                beneath = cells.get(place, _SHADE)
                # Where a dot and a bar end in one cell, the bar says more.
                cells[place] = {_SHADE: _DOT, _BAR: _DOT_ON_BAR}.get(beneath, beneath)
            if level > rows * 1.001:
                cells[column, rows - 1] = _CUT
    columns = len(chart.edges) - 1
    for position in map(chart.position, chart.marks):
        column = min(round(position * columns), columns - 1)
        for row in range(rows) if 0 <= position <= 1 else ():
            if row == rows - 1 or cells.get((column, row), _SHADE) == _SHADE:
                cells[column, row] = _MARK
    return cells


def draw(chart: Chart, height: int, charset: Charset) -> Text:
    """The plot in so many lines, with a cell for each bin and `LABELS` more to the left."""
    with _FIGURE:
        return _draw(chart, height, charset)


def _draw(chart: Chart, height: int, charset: Charset) -> Text:
    import plotext

    columns, rows = len(chart.edges) - 1, max(height - 1, 1)
    cells = _cells(chart, rows) or {(0, 0): " "}
    plotext.terminal.limit(False, False)
    figure = plotext.figure
    figure.clear()
    figure.plot_size(columns + LABELS, rows + 1)
    figure.axes(False).axes(True, axis="y", side="left")
    for glyph in set(cells.values()):
        places = [(x + 0.5, y + 0.5) for (x, y), drawn in cells.items() if drawn == glyph]
        figure.draw(figure.signal(*map(list, zip(*places, strict=True)), marker=glyph))

    ticks = chart.ticks(columns // 9)
    across = [min(position * columns, columns - 1) + 0.01 for position in ticks]
    figure.ruler("x").alignment(lim="edge").lim(0, columns).ticks(across, list(ticks.values()))
    marked = range(rows - 1, -1, -max(rows // 2, 3))
    shares = [chart.top * (row + 1) / rows for row in marked]
    labels = [format_percent(share, int(share < 0.0995)).rjust(LABELS - 1) for share in shares]
    figure.ruler("y").alignment(lim="edge").lim(0, rows).ticks(
        [row + 0.5 for row in marked], labels
    )

    picture = figure.build().string(colorless=True).rstrip("\n")
    # Styles are found by glyph, so they are set before ASCII makes glyphs alike.
    text = Text(picture, no_wrap=True)
    for glyphs, style in _STYLES.items():
        text.highlight_regex(f"[{glyphs}]+", style)
    text.plain = charset.lines(picture.replace(_DOT_ON_BAR, _DOT))
    return text
