"""Messages without the command line's flags, for the app and for readers of a page."""

import re
from collections.abc import Mapping

from smp_tui.base.option import flag_of
from smp_tui.base.option_table import OPTIONS

_GROUPS = {
    **{flag: option.group for option in OPTIONS for flag in option.flags if flag.startswith("--")},
    **{flag_of(option.opposite[0]): option.group for option in OPTIONS if option.opposite},
    **dict.fromkeys(("--force", "--save"), ""),
}
_FLAG = rf"(?<![\w'-])(?:{'|'.join(sorted(_GROUPS, key=len, reverse=True))})(?![\w-])"
_ADVICE = re.compile(
    rf"\b(?:give|name|try|choose|add|with|or|such as)\b.*{_FLAG}"
    rf"|{_FLAG}.*\b(?:changes|overrides?|names|keeps only|takes|mends|sets)\b",
    re.IGNORECASE,
)


def without_flags(message: str, hints: Mapping[str, str] | None = None) -> str:
    """Advice to type a flag gives way to the hint for its group, and other flags become words."""
    if not (flags := re.findall(_FLAG, message)):
        return message
    kept, advised = [], False
    for sentence in re.split(r"(?<=[.?]) +(?=[A-Z0-9-])", message):
        sentence = re.sub(rf" \({_FLAG}\)", "", sentence)
        fact, _, rest = sentence.rpartition(": ")
        if _ADVICE.search(rest):
            advised, sentence = True, f"{fact}." if fact else ""
        words = re.sub(_FLAG, lambda flag: flag[0][2:].replace("-", " "), sentence)
        kept.append(words[:1].upper() + words[1:] if sentence.startswith("--") else words)
    if advised:
        kept.append((hints or {}).get(_GROUPS[flags[-1]], ""))
    return " ".join(filter(None, kept)) or re.sub(_FLAG, lambda flag: flag[0][2:], message)
