"""The engine's messages name the command line's flags. The app names its keys instead."""

from smp_tui.base.option_table import CHOOSING, CLOCK, DISTRIBUTION, MODEL, READING
from smp_tui.base.option_words import without_flags

_HINTS = {
    READING: "Press i to change how the file is read.",
    CHOOSING: "Press c to choose the cases.",
    CLOCK: "Press W to change the clock.",
    MODEL: "Press A to refit the model.",
    DISTRIBUTION: "Press m for another method, or M for its settings.",
}


def in_app_words(message: object) -> str:
    return without_flags(str(message), _HINTS)
