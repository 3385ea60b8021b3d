"""Where the bundled sample log is."""

from pathlib import Path

SAMPLE_NAME = "tickets.xes.gz (synthetic)"

_PACKAGE = Path(__file__).parents[1]


def sample_log() -> Path:
    """A wheel carries the sample inside the package; a checkout has it beside the package."""
    packaged = _PACKAGE / "samples" / "tickets.xes.gz"
    return packaged if packaged.exists() else _PACKAGE.parent / "samples" / packaged.name
