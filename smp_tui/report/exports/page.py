"""The report as one HTML page, which has no script and loads nothing."""

import html
from importlib.resources import files

from smp_tui.base.numbers import format_percent
from smp_tui.base.progress import Progress
from smp_tui.base.text import visible
from smp_tui.report.chart import Chart, PlotView, series_of
from smp_tui.report.layout import Table
from smp_tui.report.report import Report
from smp_tui.report.section import Section

SIGNATURE = '<meta name="generator" content="smp-tui">'

_LEFT, _TOP, _WIDTH, _HEIGHT = 50, 34, 870, 230


def html_report(report: Report, progress: Progress) -> str:
    study, curves = report.study, report.curves
    body = [f"<header>{_section(report.opening(), 'h1')}</header>"]
    if curves:
        for title, view in (
            ("Total time", PlotView()),
            ("Finished by then", PlotView(cumulative=True)),
        ):
            chart = Chart.of(series_of(curves), view, 90, study.settings.deadlines)
            about = " · ".join([f"{curves.current.method} method", *chart.remarks(chart.top)])
            body.append(
                f"<section>{_section(Section(title, [about]))}{_svg(chart, title)}</section>"
            )
    body += [f"<section>{_section(s)}</section>" for s in report.details(progress=progress)]
    style = files(__package__).joinpath("page.css").read_text()
    return "\n".join(
        [
            f'<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n{SIGNATURE}',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{_text(study.name)}</title>\n<style>\n{style}</style>\n</head>\n<body>",
            *body,
            "</body>\n</html>\n",
        ]
    )


def _text(text: str) -> str:
    return html.escape(visible(text))


def _section(section: Section, heading: str = "h2") -> str:
    parts = [f"<{heading}>{_text(section.title)}</{heading}>"]
    parts += [f"<p>{_text(paragraph)}</p>" for paragraph in section.words]
    if section.table and section.table.length:
        parts.append(_table(section.table))
    return "\n".join(parts)


def _table(table: Table) -> str:
    kinds = [
        ' class="name"' if c.is_name else ' class="left"' if c.left else "" for c in table.columns
    ]
    rows = [("th", [column.title for column in table.columns])]
    rows += [("td", list(row)) for row in table.rows()]
    lines = [
        "".join(
            f"<{tag}{kind}>{_text(cell)}</{tag}>" for kind, cell in zip(kinds, row, strict=True)
        )
        for tag, row in rows
    ]
    return "<table>\n" + "\n".join(f"<tr>{line}</tr>" for line in lines) + "\n</table>"


def _svg(chart: Chart, title: str) -> str:
    bottom, right, top = _TOP + _HEIGHT, _LEFT + _WIDTH, chart.top
    parts = []
    for quarter in range(5):
        y, share = bottom - _HEIGHT * quarter / 4, top * quarter / 4
        parts.append(f'<line x1="{_LEFT}" x2="{right}" y1="{y}" y2="{y}"/>')
        parts.append(_label(_LEFT - 6, y + 4, format_percent(share, int(top < 0.4)), "end"))
    for position, label in chart.ticks(10).items():
        parts.append(_label(_LEFT + _WIDTH * position, bottom + 20, label, "middle"))

    *_, front = chart.heights
    across = [_LEFT + _WIDTH * chart.position(edge) for edge in chart.edges[1:]]
    for number, (name, heights) in enumerate(chart.heights.items()):
        kind = "log" if name == "log" else "front" if name == front else "behind"
        levels = bottom - _HEIGHT * heights.clip(0, top) / top
        steps = "".join(f"V{y:.1f}H{x:.1f}" for x, y in zip(across, levels, strict=True))
        closing = f"V{bottom}Z" if kind == "log" else ""
        parts.append(f'<path class="{kind}" d="M{_LEFT} {bottom}{steps}{closing}"/>')
        key = _LEFT + 110 * number
        swatch = f"M{key} 5h24v12h-24Z" if kind == "log" else f"M{key} 11h24"
        parts += [f'<path class="{kind}" d="{swatch}"/>', _label(key + 30, 15, name, "start")]
    for position in map(chart.position, chart.marks):
        if 0 <= position <= 1:
            x = round(_LEFT + _WIDTH * position, 1)
            parts.append(f'<line class="deadline" x1="{x}" x2="{x}" y1="{_TOP}" y2="{bottom}"/>')
            parts.append(_label(x, _TOP - 4, "deadline", "middle"))
    box = f"0 0 {right + 20} {bottom + 28}"
    return f'<svg viewBox="{box}" role="img" aria-label="{title}">\n' + "\n".join(parts) + "</svg>"


def _label(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{_text(text)}</text>'
