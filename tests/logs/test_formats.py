"""JSON, HTML and OpenDocument, as their specifications allow them."""

import io
import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from smp_tui.base.errors import AmbiguousInputError, InputError, LimitError
from smp_tui.logs import limits
from smp_tui.logs.cells.json_stream import JsonStream
from tests.logs.samples import EVENTS, HEADER, expected_traces, notes_of, traces_of
from tests.logs.test_shapes import CASES, html, zipped

ROWS = [dict(zip(HEADER, map(str, event), strict=True)) for event in EVENTS]
values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=6,
)


@settings(max_examples=25)
@given(st.lists(values, max_size=5), st.integers(1, 90))
def test_json_reads_the_same_wherever_its_blocks_end(rows, size):
    text = json.dumps(rows, indent=1)
    stream = JsonStream(text[at : at + size].encode() for at in range(0, len(text), size))
    assert list(stream.items()) == json.loads(text, parse_int=str)


@pytest.mark.parametrize(
    "text",
    [
        json.dumps([HEADER, *(list(row.values()) for row in ROWS)]),
        json.dumps({"result": ROWS[:5]}) + "\n" + json.dumps({"result": ROWS[5:]}),
        json.dumps([{**row, "tags": [{"a": True}], "note": "\ud83d"} for row in ROWS]),
        json.dumps([{**row, "Case ID": 10**20 + int(row["Case ID"])} for row in ROWS]),
        json.dumps(ROWS, indent=2).encode("utf-16"),
        json.dumps({"cases": [{"id": 1}, {"id": 2}], "events": ROWS}),
    ],
    ids=["arrays", "pages", "odd values", "long ids", "utf-16", "two arrays"],
)
def test_json_rows(read, text):
    assert traces_of(read(text)) == expected_traces()


@pytest.mark.parametrize(
    "text", [json.dumps(ROWS)[:-1], json.dumps(ROWS)[:-30], "[" * 5000, '[{"a": 1} {"a": 2}]']
)
def test_damaged_json_is_refused(read, text):
    with pytest.raises(InputError, match="damaged or cut short on line 1"):
        read(text)


def test_a_page_cut_short_gets_a_warning(read):
    assert "cut short" in notes_of(read(html(CASES).removesuffix("</table></html>")))


def test_a_cell_that_spans_rows_counts_in_each(read):
    page = (
        '<meta charset="windows-1252"><table><tr><th>Case<th>Activity<th>Time'
        "<tr><td rowspan=2>1<td>Prüfen &amp; <script>x</script>mehr<td>2024-03-18 09:00"
        "<tr><td>B<table><tr><td>inner</table><td>2024-03-18 10:00</table>"
    )
    assert traces_of(read(page.encode("cp1252"))) == [[("Prüfen & mehr", 0), ("B", 3600)]]


def opendocument(rows):
    header = "".join(f"<table-cell><p>{name}</p></table-cell>" for name in HEADER)
    return zipped(**{"content.xml": f"<table><table-row>{header}</table-row>{rows}</table>"})


def test_repeats_in_a_spreadsheet_cost_nothing_until_they_are_filled(read):
    row = (
        '<table-row number-rows-repeated="{}"><table-cell value="7"><p>7.00</p></table-cell>'
        "<table-cell><annotation><p>remark</p></annotation><p>A<s/>B</p></table-cell>"
        '<table-cell date-value="2024-03-18"/><table-cell number-columns-repeated="16000"/>'
        '</table-row><table-row number-rows-repeated="999999999"><table-cell/></table-row>'
    )
    log = read(opendocument(row.format(2)))
    assert (log.events, log.activities, log.origin.ids) == (2, ("A B",), ["7"])
    with pytest.raises(LimitError, match="cells"):
        read(opendocument(row.format(999_999_999)))


@pytest.mark.parametrize("template", ['[{{"a": "{}"}}]', "<table><tr><td>{}</table>"])
def test_limit_on_a_value(read, monkeypatch, template):
    monkeypatch.setattr(limits, "FIELD_BYTES", 100_000)
    with pytest.raises(LimitError, match="longer than the limit"):
        read(template.format("x" * 2_000_000))


def test_a_parquet_column_that_cannot_be_read_matters_only_if_it_is_used(read):
    columns = dict(zip(HEADER, zip(*EVENTS, strict=True), strict=True))
    broken = pa.array([b"\xff"] * len(EVENTS)).view(pa.string())
    pq.write_table(pa.table({**columns, "Remark": broken}), data := io.BytesIO())
    log = read(data.getvalue())
    assert traces_of(log) == expected_traces()
    assert "cannot be read: 'Remark'" in notes_of(log)
    with pytest.raises(InputError, match="cannot be read"):
        read(data.getvalue(), activity=("Remark",))


def test_rows_without_dates_are_a_question(read):
    with pytest.raises(AmbiguousInputError, match="hold dates"):
        read('[{"case": 1, "activity": "A"}]')
