"""The report as Markdown."""

import re

from smp_tui.base.progress import Progress
from smp_tui.base.text import visible
from smp_tui.report.charset import Charset
from smp_tui.report.report import Report
from smp_tui.report.section import Section
from smp_tui.report.text import plot_lines

SIGNATURE = "<!-- Exported by smp-tui -->"


def markdown_report(report: Report, progress: Progress) -> str:
    blocks = [SIGNATURE, *_blocks(report.opening(), "#")]
    if report.curves:
        title, *picture = plot_lines(report, 90, Charset())
        blocks += [f"## {title}", "\n".join(["```text", *picture, "```"])]
    for section in report.details(progress=progress):
        blocks += _blocks(section, "##")
    return "\n\n".join(blocks) + "\n"


def _literal(text: str) -> str:
    """Text that no renderer takes for markup, a link, a formula or the end of a cell."""
    escaped = re.sub(r"[\\`*_\[\]|~#$@]|:(?=//)|(?<=www)\.", r"\\\g<0>", visible(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _blocks(section: Section, level: str) -> list[str]:
    blocks = [f"{level} {_literal(section.title)}", *map(_literal, section.words)]
    if (table := section.table) and table.length:
        rule = [":--" if column.is_name or column.left else "--:" for column in table.columns]
        header = [_literal(column.title) for column in table.columns]
        rows = [header, rule, *(map(_literal, row) for row in table.rows())]
        blocks.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    return blocks
