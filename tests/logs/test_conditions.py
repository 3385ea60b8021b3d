"""Choosing cases by comparison, by activity and by path."""

import msgspec
import pytest

import smp_tui
from smp_tui.base.errors import SmpError
from smp_tui.base.option_table import CaseFilter

TABLE = """case,activity,time,amount,due,team,a<b,size>,price
1,Open,2024-03-01T00:00,5,2024-04-01 10:00,red,x,1,"1.200,50"
1,Close,2024-03-01T01:00,500,2024-04-01 10:00,blue,x,1,
2,Open,2024-03-02T00:00,100,2024-04-02 09:00,b>c,y,2,"7,5"
2,Wait,2024-03-02T02:00,100,,b>c,y,2,
3,Open,2024-03-03T00:00,n/a,,,y,3,30
3,Close,2024-03-03T04:00,,,,y,3,
"""


@pytest.fixture
def hours(tmp_path):
    """The cases last 1, 2 and 4 hours, so their total says which stay."""
    (tmp_path / "log.csv").write_text(TABLE)

    def total(**given):
        roles = {"case": "case", "activity": "activity", "time": "time", "method": "express"}
        log = smp_tui.load(tmp_path / "log.csv", **roles, **given).to_dict()["log"]
        return round(log["cases"] * log["mean_seconds"] / 3600)

    return total


@pytest.mark.parametrize(
    ("given", "total"),
    [
        ({"where": "amount>100"}, 1),
        ({"where": "amount >= 100"}, 3),
        ({"where": "amount<=5"}, 1),
        ({"where": ["amount>5", "amount<500"]}, 2),
        ({"where": [("amount", ">", 99.5)]}, 3),
        ({"where_first": "amount>=100"}, 2),
        ({"where": "price>20"}, 5),
        ({"where": "due<=2024-04-01"}, 1),
        ({"where": "due>2024-04-01"}, 2),
        ({"where": "due>2024-04-01 09:30"}, 3),
        ({"where": "team!=blue"}, 6),
        ({"where_first": "team!=blue"}, 7),
        ({"where": ["team!=", "team!=red"]}, 2),
        ({"where": "team=b>c"}, 2),
        ({"where": {"team": "b>c"}}, 2),
        ({"where": "a<b=y"}, 6),
        ({"where": "a<b!=y"}, 1),
        ({"where": "size>=2"}, 2),
        ({"where": "size>>=2"}, 6),
        ({"where": "[variant]=Open > Close"}, 5),
        ({"has": "close"}, 5),
        ({"has": ["Open", "Wait"]}, 2),
        ({"lacks": "Wait", "where": "team!=red"}, 4),
    ],
)
def test_which_cases_stay(hours, given, total):
    assert hours(**given) == total


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"where": "team>3"}, "holds text"),
        ({"where": "amount>much"}, "'much' is not one"),
        ({"where": "due<01/04/2024"}, "only one way"),
        ({"where": "amont>=3"}, "Did you mean 'amount'"),
        ({"where": "team!=blu"}, "Did you mean 'blue'"),
        ({"where": [("amount", "~", 3)]}, "operator"),
        ({"where": "amount>9000"}, "keeps 0"),
        ({"lacks": "Wiat"}, "Did you mean 'Wait'"),
    ],
)
def test_refusals(hours, given, cause):
    with pytest.raises(SmpError, match=cause):
        hours(**given)


def test_a_journal_holds_pairs_and_comparisons():
    old = msgspec.json.decode(b'{"where": [["a", "b>c"]]}', type=CaseFilter)
    assert old == CaseFilter(where=(("a", "b>c"),))
    new = CaseFilter(where=(("a", "<", "3"),), has=("A",), where_first=(("b", "c"),))
    assert msgspec.json.decode(msgspec.json.encode(new), type=CaseFilter) == new
