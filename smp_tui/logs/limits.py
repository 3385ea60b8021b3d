"""The sizes past which a log is refused. Each is far above what people bring."""

from smp_tui.base.errors import LimitError

MB = 2**20
GB = 2**30

FILE_BYTES = 8 * GB
UNPACKED_BYTES = 16 * GB
PACKING_RATIO = 500
"""Real logs shrink less than a hundredfold. This stops a bomb long before it reaches the size."""
RATIO_FROM_BYTES = 64 * MB
UNSTREAMED_BYTES = 1 * GB
"""For workbooks and OCEL files, which their libraries hold in memory whole."""
FIELD_BYTES = 10_000_000
"""For one XES value or one row of a table. It is libxml2's own limit."""
NESTING = 100
EVENTS = 50_000_000
COLUMNS = 20_000
SHEET_CELLS = 50_000_000

_USE_A_PART = "Export a shorter period, or fewer columns."


def check_size(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise LimitError(f"{what} is larger than the limit of {limit / GB:g} GB. {_USE_A_PART}")


def check_unpacked(unpacked: int, packed: int) -> None:
    check_size("The unpacked file", unpacked, UNPACKED_BYTES)
    if unpacked > max(RATIO_FROM_BYTES, packed * PACKING_RATIO):
        raise LimitError(
            f"The file unpacks to more than the limit of {PACKING_RATIO} times its size. "
            "If it really is a log, unpack it first."
        )


def check_count(what: str, count: int, limit: int) -> None:
    if count > limit:
        raise LimitError(f"The file has more than the limit of {limit:,} {what}. {_USE_A_PART}")


def field_too_long(where: str) -> LimitError:
    return LimitError(
        f"{where} is longer than the limit of {FIELD_BYTES // 10**6} MB. "
        "Look there for a quote that is never closed, or export the log without that field."
    )
