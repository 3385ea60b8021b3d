"""Opens a path, undoes its compression within the limits, and tells its format."""

import bz2
import gzip
import lzma
import os
import select
import stat
import zipfile
import zlib
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import IO

from smp_tui.base.errors import InputError, is_system_failure
from smp_tui.base.progress import Progress
from smp_tui.logs import limits
from smp_tui.logs.bytes.formats import HEAD_BYTES, Format, Packing, format_of, packing_of
from smp_tui.logs.bytes.spool import temporary_file

BLOCK_BYTES = 2**19
_MOST_LAYERS = 3
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
# zipfile reports a damaged directory, or a method that it lacks, by all of these.
_DAMAGE = (OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError)

Stream = IO[bytes] | BufferedIOBase


@dataclass(frozen=True)
class Content:
    """What a file holds under its compression. It can be read any number of times."""

    path: Path
    layers: tuple[Packing, ...]
    format: Format
    head: bytes

    def blocks(self, progress: Progress, size: int = BLOCK_BYTES) -> Generator[bytes, None, None]:
        with _unpacked(self.path, self.layers) as (file, stream):
            packed, unpacked = os.fstat(file.fileno()).st_size, 0
            while block := stream.read(size):
                unpacked += len(block)
                limits.check_unpacked(unpacked, file.tell())
                progress(min(1, file.tell() / max(1, packed)))
                yield block

    @contextmanager
    def as_file(self, progress: Progress) -> Iterator[Path]:
        """A plain file of the content, for the libraries that must seek in one."""
        if not self.layers:
            yield self.path
            return
        with temporary_file(self.blocks(progress)) as path:
            yield path


@contextmanager
def opened(path: Path, progress: Progress) -> Iterator[Content]:
    """The content of the file or pipe at a path."""
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise InputError(f"There is no file {path}. Check the path.") from None
    except OSError as error:
        raise _unreadable(path, error) from error
    if stat.S_ISDIR(status.st_mode):
        raise InputError(f"{path} is a folder. Name a log inside it.")
    if stat.S_ISFIFO(status.st_mode):
        with temporary_file(_pipe_blocks(path, progress)) as copy:
            yield _content(copy)
    elif stat.S_ISREG(status.st_mode):
        limits.check_size("The file", status.st_size, limits.FILE_BYTES)
        yield _content(path)
    else:
        raise InputError(f"{path} is a device or a socket. Name a file, or pipe the log in.")


@contextmanager
def refusing_damage() -> Iterator[None]:
    """Turns the failures of decompression into refusals."""
    try:
        yield
    except EOFError as error:
        raise InputError("The compressed file is cut short. Download or copy it again.") from error
    except _DAMAGE as error:
        if is_system_failure(error):
            raise
        raise InputError(
            f"The file is damaged or cut short ({error}). Download or copy it again."
        ) from error


def _unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path} cannot be read: {error.strerror}. Check its path and permissions.")


def _pipe_blocks(path: Path, progress: Progress) -> Iterator[bytes]:
    """Never blocks for long, so that a pipe that nobody writes to can be given up."""
    try:
        pipe = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    except OSError as error:
        raise _unreadable(path, error) from error
    try:
        while True:
            progress.check()
            if select.select([pipe], [], [], 0.1)[0]:
                if not (block := os.read(pipe, BLOCK_BYTES)):
                    return
                yield block
    finally:
        os.close(pipe)


def _content(path: Path) -> Content:
    layers: tuple[Packing, ...] = ()
    while len(layers) <= _MOST_LAYERS:
        with _unpacked(path, layers) as (_, stream):
            head = stream.read(HEAD_BYTES)
            packing = packing_of(head)
            if packing is None:
                return Content(path, layers, format_of(head), head)
            if packing is Packing.ZIP and _is_workbook(stream, head, inside_another=bool(layers)):
                return Content(path, layers, Format.WORKBOOK, head)
        layers += (packing,)
    raise InputError(f"The file is packed more than {_MOST_LAYERS} times over. Unpack it first.")


def _is_workbook(stream: Stream, head: bytes, inside_another: bool) -> bool:
    if not inside_another:
        with zipfile.ZipFile(stream) as archive:
            return not _WORKBOOK_PARTS.isdisjoint(archive.namelist())
    # A zip's directory is at its end, and seeking there would unpack without any limit.
    if any(part in head for part in (b"[Content_Types]", b"xl/", b"docProps/", b"opendocument")):
        return True
    raise InputError("The file holds a zip archive inside another archive. Unpack it first.")


@contextmanager
def _unpacked(path: Path, layers: tuple[Packing, ...]) -> Iterator[tuple[Stream, Stream]]:
    """The file itself, whose position measures progress, and the stream of its content."""
    try:
        file = path.open("rb")
    except OSError as error:
        raise _unreadable(path, error) from error
    with file, ExitStack() as stack, refusing_damage():
        stream: Stream = file
        for packing in layers:
            stream = _unpack(stream, packing)
            stack.callback(stream.close)
        yield file, stream


def _unpack(stream: Stream, packing: Packing) -> Stream:
    match packing:
        case Packing.GZIP:
            return gzip.GzipFile(fileobj=stream)
        case Packing.BZIP2:
            return bz2.BZ2File(stream)
        case Packing.XZ:
            return lzma.LZMAFile(stream)  # type: ignore[arg-type]
        case Packing.ZIP:
            archive = zipfile.ZipFile(stream)
            return archive.open(_only_member(archive))


def _only_member(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    members = [
        member
        for member in archive.infolist()
        # macOS adds hidden files to every archive that it makes.
        if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
    ]
    if not members:
        raise InputError("The zip archive is empty. Download the log again.")
    if len(members) > 1:
        names = ", ".join(member.filename for member in members[:5])
        raise InputError(
            f"The zip archive holds {len(members)} files ({names}). Unpack it, and open the log."
        )
    if members[0].flag_bits & 1:
        raise InputError("The zip archive has a password. Unpack it, and open the log.")
    limits.check_unpacked(members[0].file_size, members[0].compress_size)
    return members[0]
