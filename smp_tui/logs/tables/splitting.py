"""Cuts delimited text into cells.

Libraries either refuse a stray quote or let it swallow the rows after it, and drop the extra cells
of a long row in silence. Here a quote that does not close properly is an ordinary character, and
rows keep the cells that they have.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smp_tui.logs.tables.table import Batch, Row

_NEWLINE = ord("\n")


@dataclass(frozen=True)
class Dialect:
    separator: str
    quote: str = '"'

    def rows(self, text: str, is_last: bool) -> tuple[list[Row], str]:
        """The rows of whole lines, and the text of a last row whose quote may yet be closed."""
        rows: list[Row] = []
        position = 0
        while position < len(text):
            quote = text.find(self.quote, position)
            plain_end = (
                len(text) if quote < 0 else max(position, text.rfind("\n", position, quote) + 1)
            )
            rows += [
                line.split(self.separator) for line in text[position:plain_end].split("\n")[:-1]
            ]
            position = plain_end
            if quote >= 0:
                row, position = self._quoted_row(text, position, is_last)
                if row is None:
                    break
                rows.append(row)
        return rows, text[position:]

    def _quoted_row(self, text: str, start: int, is_last: bool) -> tuple[Row | None, int]:
        cells = []
        for match in self._cell.finditer(text, start):
            if match["open"] is not None and not is_last:
                break
            if match["doubled"] is not None:
                cells.append(match["doubled"].replace(self.quote * 2, self.quote))
            elif match["escaped"] is not None:
                cells.append(match["escaped"].replace("\\" + self.quote, self.quote))
            else:
                cells.append(match["bare"])
            if match["end"] == "\n":
                return cells, match.end()
        return None, start

    @cached_property
    def _cell(self) -> re.Pattern[str]:
        quote, separator = self.quote, re.escape(self.separator)
        pad = "" if self.separator == " " else " *+" if self.separator == "\t" else r"[ \t]*+"
        inside = f"(?:[^{quote}]++|{quote}{quote})*+"
        return re.compile(
            f"(?:{pad}{quote}(?P<doubled>{inside}){quote}{pad}"
            rf"|{pad}{quote}(?P<escaped>(?:[^{quote}\\\n]++|\\.)*+){quote}{pad}"
            rf"|(?P<open>(?={pad}{quote}{inside}\Z))?(?P<bare>[^{separator}\n]*+))"
            rf"(?P<end>[{separator}\n])"
        )

    def columns(self, lines: bytes, width: int, wanted: Sequence[int]) -> Batch | None:
        """What `rows` would find, much sooner; None unless rows and quotes are all regular."""
        if b"\0" in lines or not lines:
            return None
        data = np.frombuffer(lines, np.uint8).copy()
        is_end = (data == ord(self.separator)) | (data == _NEWLINE)
        ends, quotes = np.flatnonzero(is_end), np.flatnonzero(data == ord(self.quote))
        if len(quotes) % 2:
            return None
        opening, closing = quotes[::2], quotes[1::2]
        # The second half of a doubled quote looks like an opening straight after a closing.
        doubled = np.append(False, opening[1:] == closing[:-1] + 1)[: len(opening)]
        # Position -1 is the last line's end, which serves as well as one before the first.
        if not (is_end[opening - 1] | doubled).all():
            return None
        if not (is_end[closing + 1] | np.roll(doubled, -1)).all():
            return None
        if len(quotes):
            ends = ends[np.searchsorted(quotes, ends) % 2 == 0]
        if len(ends) % width:
            return None
        line_ends = (data[ends] == _NEWLINE).reshape(-1, width)
        if line_ends[:, :-1].any() or not line_ends[:, -1].all():
            return None

        chosen = sorted(set(wanted))
        is_chosen = np.tile(np.isin(np.arange(width), chosen), len(line_ends))
        kept = np.repeat(is_chosen, np.diff(ends, prepend=-1))
        kept[closing] = kept[opening[~doubled]] = False
        data[ends] = 0
        cells = data[kept].tobytes().decode().split("\0")[:-1]
        return [cells[chosen.index(column) :: len(chosen)] for column in wanted]
