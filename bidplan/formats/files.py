"""The one place that reads, decodes and writes files."""

import codecs
import gc
import os
import re
import shutil
import stat
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from bidplan.protocol import limits
from bidplan.protocol.errors import InputError

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Without a mark, the zero bytes of the first, ASCII, character tell the width and the byte order.
_UNMARKED = (
    (rb"[^\0]\0\0\0", "utf-32-le"),
    (rb"\0\0\0[^\0]", "utf-32-be"),
    (rb"[^\0]\0", "utf-16-le"),
    (rb"\0[^\0]", "utf-16-be"),
)
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["']([\w.-]{1,40})["']""")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_BINARY = "this is a binary file, not text; unpack or export it first"
_TIDIED = (
    ("\r\n", "\n"),
    ("\r", "\n"),
    ("\xa0", " "),
    ("\u2007", " "),
    ("\u202f", " "),
    ("\u200b", ""),
    ("\ufeff", ""),
)
FILE_LIMIT = f"{limits.MAX_FILE_BYTES // 2**20} MiB"


class ConversionWarning(UserWarning):
    """A file that was read or written lost something that the other side cannot hold."""


def fault(path: Path, line: int | None, cause: str) -> InputError:
    """An error that names the file and, if it is known, the line."""
    return InputError(f"{path}: {cause}" if line is None else f"{path}, line {line}: {cause}")


def quoted(value: object) -> str:
    """A piece of the input, short and printable, for an error message."""
    text = str(value)
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[:60])
    return f"'{shown}...'" if len(text) > 60 else f"'{shown}'"


def line_at(text: str, offset: int) -> int:
    """The number of the line that holds a position of the text."""
    return text.count("\n", 0, offset) + 1


@contextmanager
def without_collection() -> Iterator[None]:
    """A program is millions of objects and no garbage; searching them would double the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def read_text(path: Path, code_page: Callable[[Path, bytes], str | None] | None = None) -> str:
    """A file's text, with plain line ends and plain spaces.

    `code_page` may name the encoding of text that is not Unicode. Otherwise that is refused.
    """
    raw = read_bytes(path)
    encoding = _encoding(raw)
    if code_page and encoding == "utf-8" and _is_legacy_text(raw):
        encoding = code_page(path, raw) or encoding
    return _decode(path, raw, encoding)


def _is_legacy_text(raw: bytes) -> bool:
    try:
        raw.decode()
    except UnicodeDecodeError:
        lenient = raw.decode(errors="replace").rstrip("\x1a")
        broken = lenient.count("\ufffd")
        sound = len(lenient) - len(lenient.encode("ascii", "ignore")) - broken
        # Mostly sound letters show UTF-8 that is damaged, and no code page.
        return broken > sound and not _CONTROL.search(lenient)
    return False


def _reason(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()


def _require_regular(path: Path, mode: int) -> None:
    if not stat.S_ISREG(mode):
        kind = "a folder" if stat.S_ISDIR(mode) else "a device or a pipe"
        raise fault(path, None, f"this is {kind}; give the path of a file")


def require_file(path: Path) -> None:
    """Refuses a path that is not a file, without opening it: opening a pipe would wait."""
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        raise fault(path, None, "there is no such file; check the path") from None
    except (OSError, ValueError) as error:
        raise fault(path, None, f"cannot be read: {_reason(error)}") from None
    _require_regular(path, mode)


def read_bytes(path: Path) -> bytes:
    require_file(path)
    try:
        with path.open("rb") as file:
            raw = file.read(limits.MAX_FILE_BYTES + 1)
    except OSError as error:
        raise fault(path, None, f"cannot be read: {_reason(error)}") from None
    if len(raw) > limits.MAX_FILE_BYTES:
        raise fault(path, None, f"the file is larger than the limit of {FILE_LIMIT}")
    return raw


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    for pattern, encoding in _UNMARKED:
        if re.match(pattern, raw):
            return encoding
    declared = _XML_DECLARATION.match(raw)
    name = declared[1].decode().lower() if declared else "utf-8"
    # A declaration that could be read byte by byte is not in UTF-16 or UTF-32, whatever it says.
    return "utf-8" if name.startswith("utf") else name


def _decode(path: Path, raw: bytes, encoding: str) -> str:
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        lenient = raw.decode(encoding if encoding.startswith("utf") else "ascii", "replace")
        if _CONTROL.search(lenient.rstrip("\x1a")):
            raise fault(path, None, _BINARY) from None
        # Code pages cannot be told apart, and a wrong guess would silently change names.
        before = _tidy(lenient.partition("\ufffd")[0])
        near = quoted(before.rpartition("\n")[2].lstrip()[-40:])
        cause = (
            f"the byte 0x{raw[error.start]:02X} after {near} is not {encoding.upper()}; "
            "save the file with the encoding UTF-8"
        )
        raise fault(path, line_at(before, len(before)), cause) from None
    except (LookupError, ValueError):
        cause = f"the encoding {quoted(encoding)} is not known; save the file as UTF-8"
        raise fault(path, 1, cause) from None
    text = _tidy(text).rstrip("\x1a")  # DOS ended its files with Ctrl-Z
    if control := _CONTROL.search(text):
        cause = f"{quoted(control[0])} is a control character; remove it, unless the file is binary"
        raise fault(path, line_at(text, control.start()), cause)
    return text


def _tidy(text: str) -> str:
    for odd, plain in _TIDIED:
        text = text.replace(odd, plain)
    return text


def check_writable(path: Path) -> None:
    """Refuses a path at which `write_text` would fail."""
    try:
        target = Path(os.path.realpath(path))
        has_folder = target.parent.is_dir()
        mode = target.stat().st_mode if target.exists() else None
    except (OSError, ValueError) as error:
        raise fault(path, None, f"cannot be written: {_reason(error)}") from None
    if not has_folder:
        raise fault(path, None, f"there is no folder '{target.parent}'; create it first")
    if mode is not None:
        _require_regular(path, mode)
        if not os.access(target, os.W_OK):
            raise fault(path, None, "the file is read-only; choose another name")
    if not os.access(target.parent, os.W_OK | os.X_OK):
        raise fault(path, None, f"the folder '{target.parent}' is not writable; choose another")


def encoded(content: str | bytes) -> bytes:
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


def write_text(path: Path, text: str) -> None:
    write_bytes(path, encoded(text))


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Replaces the file in one step at the end, so that nobody ever reads half of it."""
    check_writable(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".bidplan-{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise fault(path, None, f"cannot be written: {_reason(error)}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
