"""A file's lines, however it is packed and encoded."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterable, Iterator

#: Of a file, after unpacking.
MOST_BYTES = 256 * 2**20
_CHUNK = 2**20
# The mark of UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


class Fault(Exception):
    """What is wrong with a file. The line is filled in by whoever knows it."""

    def __init__(self, text: str, line: int = 0) -> None:
        super().__init__(text)
        self.line = line


def quoted(word: str) -> str:
    return repr(word if len(word) <= 60 else f"{word[:60]}...")


class Text:
    def __init__(self, path: str) -> None:
        self._data = _unpacked(path)
        marked = next((name for marks, name in _MARKS if self._data.startswith(marks)), None)
        if marked is None:
            self._data = self._data.removeprefix(codecs.BOM_UTF8)
        self._encoding = marked or "utf-8"
        try:
            self._data.decode(self._encoding)
        except UnicodeDecodeError as error:
            if marked is not None:
                line = self._data[: error.start].decode(marked, "replace").count("\n") + 1
                raise Fault(f"the text is not valid {marked.upper()}", line) from None
            # Only names and comments can differ by the code page, and Latin-1 keeps them apart.
            self._encoding = "latin-1"
        if marked is None and (place := self._data.find(0)) >= 0:
            line = self._data.count(b"\n", 0, place) + 1
            raise Fault("this is neither text nor gzipped text; save it as UTF-8", line)

    def lines(self) -> Iterator[tuple[int, str]]:
        """With their numbers."""
        return enumerate(io.TextIOWrapper(io.BytesIO(self._data), self._encoding), 1)


def _unpacked(path: str) -> bytes:
    data = io.BytesIO()
    with open(path, "rb") as file:
        source = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
        try:
            while chunk := source.read(_CHUNK):
                data.write(chunk)
                if data.tell() > MOST_BYTES:
                    raise Fault(f"unpacked, it is larger than the limit of {MOST_BYTES >> 20} MiB")
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            line = data.getvalue().count(b"\n") + 1
            raise Fault(f"the gzip data is damaged here or later: {error}", line) from None
    return data.getvalue()


def write_lines(path: str, lines: Iterable[str]) -> None:
    """The file is touched only once all of its text is known to be in order."""
    data = "".join(f"{line}\n" for line in lines).encode()
    with open(path, "wb") as file:
        file.write(gzip.compress(data, 6, mtime=0) if path.lower().endswith(".gz") else data)
