"""Streams that can be read only once, such as standard input, kept as temporary files."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

from smp_tui.base.errors import InputError
from smp_tui.logs import limits


@contextmanager
def spooled(stream: BinaryIO) -> Iterator[Path]:
    """A temporary file that holds the rest of the stream."""
    with temporary_file(iter(lambda: stream.read(limits.MB), b"")) as path:
        yield path


@contextmanager
def temporary_file(blocks: Iterable[bytes], limit: int = limits.FILE_BYTES) -> Iterator[Path]:
    """A temporary file that holds the blocks, which may come to `limit` bytes."""
    with ExitStack() as stack:
        try:
            path = Path(stack.enter_context(TemporaryDirectory(prefix="smp-tui-"))) / "input"
            with path.open("wb") as file:
                for block in blocks:
                    limits.check_size("The input", file.tell() + len(block), limit)
                    file.write(block)
        except OSError as error:
            raise InputError(
                f"The input cannot be copied to a temporary file: {error.strerror or error}. "
                "Set TMPDIR to a folder with room, or give the path of a plain file."
            ) from error
        yield path
