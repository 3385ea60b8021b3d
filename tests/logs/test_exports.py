"""The same events as other systems, languages and reports write them."""

import io
import zipfile
from datetime import timedelta

import pytest

from smp_tui.base.errors import AmbiguousInputError, LimitError
from smp_tui.logs import limits
from smp_tui.logs.cells.xes.collector import Collector
from smp_tui.logs.cells.xes.scanner import scan
from tests.logs import samples
from tests.logs.samples import EVENTS, HEADER, csv_text, expected_traces, notes_of, traces_of

NUMBER = {case: 450000 + at for at, (case, _, _) in enumerate(EVENTS)}


def export(header, row):
    rows = [row.format(c=NUMBER[c], a=a, t=t, late=t + timedelta(days=40)) for c, a, t in EVENTS]
    return "\n".join([header, *rows, ""])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Issue key;Status;To Status;Date", "{c};Done;{a};{t}"),
        ("Ticket;Status;Changes - New value;Date", "{c};Done;{a};{t}"),
        ("Belegnummer;Vorgang;Datum;Betrag", "{c};{a};{t};1.200,50"),
        ("Vorgang;Status;Datum", "{c};{a};{t}"),
        ("EBELN;Activity;UDATE;UTIME", "{c};{a};{t:%Y%m%d};{t:%H%M%S}"),
        ("|Document|Activity|Time|\n" + "-" * 24, "|{c}|{a}|{t}|"),
        ("Case;Activity;Date;Logged", "{c};{a};{t:%Y-%m-%d};{t}"),
        ("Case;Activity;Planned time;Actual time", "{c};{a};{late:%Y-%m-%d %M:%M};{t}"),
        ("Case;Activity;Time", "{c};{a};{t:%Y-%m-%d às %H:%M:%S}"),
        ("Case;Activity;Time", "{c};{a};{t:%b %d, %Y @ %H:%M:%S}"),
        ("案件番号;作業;日時", "{c};{a};{t:%Y年%m月%d日 %H時%M分%S秒}"),
    ],
)
def test_an_export_reads_as_the_plain_log(read, header, row):
    assert traces_of(read(export(header, row))) == expected_traces()


def test_bare_dates_beside_other_timestamps_are_a_question(read):
    with pytest.raises(AmbiguousInputError, match="--time Date or --time Seen"):
        read(export("Case;Activity;Date;Seen", "{c};{a};{t:%Y-%m-%d};{late}"))


def test_the_half_of_the_day_may_come_before_the_clock(read):
    rows = [(1, "A", "2024-03-18 오전 12:30:00"), (1, "B", "2024-03-18 오후 1:30:00")]
    assert read(csv_text(rows)).durations.tolist() == [13 * 3600]


@pytest.mark.parametrize(
    ("encoding", "header", "activity"),
    [
        ("cp1250", ("Případ", "Činnost", "Čas"), "Otevření"),
        ("cp1254", ("Talep No", "İşlem", "Tarih"), "Açıldı"),
        ("gbk", ("案例编号", "活动", "时间"), "创建"),
    ],
)
def test_the_header_tells_the_code_page(read, encoding, header, activity):
    rows = [(case, activity, time) for case, _, time in EVENTS]
    assert read(csv_text(rows, header).encode(encoding)).activities == (activity,)


@pytest.mark.parametrize("words", [("Started", "Completed"), ("begin", "end")])
def test_other_words_for_start_and_complete_split_the_work(read, words):
    rows = [(1, "A", f"2024-03-18 1{hour}:00", word) for hour, word in enumerate(words)]
    log = read(csv_text(rows, (*HEADER, "Status")))
    assert traces_of(log) == [[("A (start)", 0), ("A (complete)", 3600)]]


def test_a_footer_that_passes_for_an_event_gets_a_warning(read):
    assert "footer" not in notes_of(read(csv_text()))
    assert "footer" in notes_of(read(csv_text([*EVENTS, ("Exported by", "Ann", EVENTS[0][2])])))


def test_a_sheet_that_lists_the_cases_gives_way_to_their_events(read):
    cases = {event[0]: event for event in EVENTS}.values()
    book = samples.workbook_bytes(Cases=[HEADER, *cases], Events=[HEADER, *EVENTS])
    assert traces_of(read(book)) == expected_traces()


def test_blank_lines_count_as_rows(read, monkeypatch):
    monkeypatch.setattr(limits, "EVENTS", 3_000_000)
    with pytest.raises(LimitError, match="rows"):
        read(csv_text() + "\n" * 5_000_000)


def test_xes_in_single_quotes_takes_the_fast_way(read):
    text = samples.xes_text().replace('"', "'")
    assert scan(text[text.index("<trace>") : text.index("</log>")].encode(), Collector([], []))
    assert traces_of(read(text)) == expected_traces()


def test_an_opendocument_spreadsheet(read):
    def cell(value):
        if isinstance(value, str):
            kind, body = '"string"', f"<text:p>{value}</text:p>"
        else:
            kind, body = f'"date" office:date-value="{value.isoformat()}"', ""
        return f"<table:table-cell office:value-type={kind}>{body}</table:table-cell>"

    rows = "".join(
        f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in [HEADER, *EVENTS]
    )
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<table:table table:name="Log">{rows}</table:table>')
    assert traces_of(read(data.getvalue())) == expected_traces()
