from datetime import date

import pytest

from smp_tui.base.days_off import Holidays
from smp_tui.base.durations import Units
from smp_tui.base.errors import InvalidValueError
from smp_tui.base.hours import Hours


@pytest.mark.parametrize(
    ("typed", "spelled", "day", "week"),
    [
        ("Mon-Fri 9-17", "Mon-Fri 9-17", 8, 40),
        ("monday to friday 9am – 5:30pm", "Mon-Fri 9-17:30", 8.5, 42.5),
        ("Mon-Thu 8:30-12,13-17; Fri 8-12", "Mon-Thu 8:30-12,13-17; Fri 8-12", 7.5, 34),
        ("Mon-Fri 09:00-17:00, Sat 9-12", "Mon-Fri 9-17; Sat 9-12", 8, 43),
        ("Sat-Wed 22-6", "Sat-Wed 22-6", 8, 40),
        ("Mon,Wed,Fri 9-13; Mon 12-15", "Mon 9-15; Wed,Fri 9-13", 4, 14),
        ("Mon 9-12; Tue 9-17", "Mon 9-12; Tue 9-17", 8, 11),
        ("Mon 6-20,18-6", "Mon 6-15,15-6", 24, 24),
        ("Sun 22-6; Mon 0-8", "Mon 0-8; Sun 22-6", 8, 10),
        ("24/7", "Mon-Sun 0-24", 24, 168),
    ],
)
def test_hours_are_read_and_spelled_back(typed, spelled, day, week):
    hours = Hours.parse(typed)
    assert str(hours) == spelled
    assert hours.units == Units(3600 * day, 3600 * week)
    assert Hours.parse(spelled).minutes == hours.minutes


@pytest.mark.parametrize(
    "typed",
    ["", " ", "9-17", "Mon-Fri", "Mon-Fri 9-9", "Mon-Fry 9-17", "T 9-17", "Mon 9-25", "Mon 24-3",
     "Mon 9:75-17", "Mon 9-17 please", "Mon 13pm-2", "Mon 0-24,23-5"],
)  # fmt: skip
def test_hours_that_cannot_be_read_get_an_example(typed):
    with pytest.raises(InvalidValueError, match="'Mon-Fri 9-17'"):
        Hours.parse(typed)


@pytest.mark.parametrize(
    ("typed", "says"),
    [
        ("Germany", r"DE \(Germany\)"),
        ("NLX", r"nearest codes are NL \(Netherlands\)"),
        ("DE-BAY", "nearest codes are DE-BY"),
        ("days.txt", "no file 'days.txt'"),
        ("", "such as NL"),
    ],
)
def test_unknown_holidays_get_the_nearest_codes(typed, says):
    with pytest.raises(InvalidValueError, match=says):
        Holidays.parse(typed)


def test_a_code_may_be_in_small_letters():
    assert Holidays.parse("de-by") == Holidays("DE-BY")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_of_holidays_may_have_a_heading_names_and_comments(tmp_path, encoding):
    path = tmp_path / "ours.csv"
    path.write_text("date,name\n2024-12-24,Noël\n\n# closed\n31.12.2024\n", encoding)
    assert Holidays.parse(str(path)) == Holidays(
        "ours.csv", (date(2024, 12, 24), date(2024, 12, 31))
    )


@pytest.mark.parametrize(
    ("content", "says"),
    [("2024-12-24\n01/02/2024", "Line 2"), ("2024-02-30", "Line 1"), ("", "holds no dates")],
)
def test_no_line_of_a_file_of_holidays_is_passed_over(tmp_path, content, says):
    (path := tmp_path / "ours.txt").write_text(content)
    with pytest.raises(InvalidValueError, match=f"{says}.*like 2024-12-24"):
        Holidays.parse(str(path))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("Mon-Fri 9-5", {"9-5": "9-17"}),
        ("Mon-Fri 8:30-12,1-5:30", {"1-5:30": "13-17:30"}),
        ("Mon-Fri 22-6; Sat 2-6; Sun 0-24", {}),
        ("Mon-Fri 9-12,13-17", {}),
    ],
)
def test_hours_that_look_like_a_clock_of_twelve(typed, meant):
    assert Hours.parse(typed).likely_afternoons == meant


@pytest.mark.parametrize(
    "text",
    [
        "2024-04-02 - 2024-04-04 Shutdown",
        "2.4.2024 bis 4.4.2024",
        "Start,Name,End\n2024-04-02 00:00,Shutdown,2024-04-04 00:00",
        'From,To,Name\n2024-04-02,2024-04-02,a\n"2024-04-03","2024-04-04",b',
    ],
)
def test_a_span_of_holidays_counts_each_day(tmp_path, text):
    (path := tmp_path / "off.txt").write_text(text)
    assert Holidays.parse(str(path)).dates == tuple(date(2024, 4, day) for day in (2, 3, 4))


@pytest.mark.parametrize(
    ("text", "says"),
    [("2024-01-01,2024-12-25", "two dates"), ("2024-04-04 to 2024-04-02", "backwards")],
)
def test_a_doubtful_span_of_holidays_is_refused(tmp_path, text, says):
    (path := tmp_path / "off.txt").write_text(text)
    with pytest.raises(InvalidValueError, match=says):
        Holidays.parse(str(path))
