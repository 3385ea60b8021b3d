"""Conditions on columns in a few words, for the line that says which cases are chosen."""

from collections.abc import Sequence

from smp_tui.base.conditions import Condition, Test

_MOST_EXCLUDED = 3


def condition_words(conditions: Sequence[Condition]) -> list[str]:
    """Many `!=` on one column, as for the pooled rest of a grouping, are only counted."""
    tests, words = list(map(Test.of, conditions)), []
    for test in tests:
        excluded = sum(own[:2] == (test.column, "!=") for own in tests)
        is_counted = test.operator == "!=" and excluded > _MOST_EXCLUDED
        words.append(f"{test.column} other than {excluded} values" if is_counted else str(test))
    return list(dict.fromkeys(words))
