"""A text file of any size, packing and encoding, as blocks of whole UTF-8 lines."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from almanac.errors import InputError
from schemas.settings.ingest import IngestSettings
from tasks.inputs.readers.grid import Notes, UnknownKindError, check_packing, check_unpacked, to_set

BLOCK_BYTES = 16_000_000
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gb18030"]


@dataclass
class TextFile:
    """Reads a file afresh on each call of `blocks`."""

    path: Path
    encoding: str | None
    limits: IngestSettings
    notes: Notes
    _errors: str = "strict"

    def blocks(self, size_bytes: int) -> Iterator[tuple[bytes, bool]]:
        """Each block, and whether it is the last. None ends inside a line or a quoted cell."""
        rest, ready = b"", None
        for chunk in self._unicode(size_bytes):
            if ready is not None:
                yield ready, False
            data = rest + chunk if rest else chunk.removeprefix(codecs.BOM_UTF8)
            if b"\n" not in data:
                data = data.replace(b"\r", b"\n")
            data = _without_zeros(self.notes.file, data)
            self._check_lines(data)
            end = _end_of_records(data, self.limits.max_line_bytes)
            ready, rest = data[:end] or None, data[end:]
        yield ((ready or b"") + rest).rstrip(b"\x1a"), True

    def _unicode(self, size_bytes: int) -> Iterator[bytes]:
        decoder = None
        for number, chunk in enumerate(self._unpacked(size_bytes)):
            if number == 0:
                self.encoding = _marked_encoding(chunk) or self.encoding
                if not self.encoding:
                    _refuse_binary(self.notes.file, chunk)
            if decoder is None and not self.encoding and chunk.isascii():
                yield chunk
                continue
            self.encoding = self.encoding or self._guess_encoding(chunk)
            decoder = decoder or codecs.getincrementaldecoder(self.encoding)(self._errors)
            yield self._decode(decoder, chunk)
        if decoder:
            self._decode(decoder, b"")

    def _decode(self, decoder: codecs.IncrementalDecoder, chunk: bytes) -> bytes:
        try:
            return decoder.decode(chunk, final=not chunk).encode()
        except UnicodeError:
            raise InputError(
                f"{self.notes.file} is not {self.encoding} text throughout, or is cut short. "
                + to_set("encoding")
            ) from None

    def _guess_encoding(self, chunk: bytes) -> str:
        try:
            codecs.getincrementaldecoder("utf-8")().decode(chunk)
            return "utf-8"
        except UnicodeDecodeError:
            read = chunk.decode(errors="replace")
        strays = read.count("\ufffd")
        if len(read) - len(read.encode("ascii", "ignore")) - strays > strays:
            self._errors = "replace"  # A code page would respell every other accented id.
            message = "is UTF-8 but for a few bytes, each of which is read as \ufffd."
            self.notes.add("encoding", "warning", f"{message} Export it again if they matter.")
            return "utf-8"
        encoding = _code_page(chunk)
        self.notes.add(
            "encoding",
            "warning",
            f"not UTF-8, so read as {encoding}. Figures are not affected, but accented letters "
            f"may be. {to_set('encoding')}",
        )
        return encoding

    def _unpacked(self, size_bytes: int) -> Iterator[bytes]:
        with self.path.open("rb") as file:
            if file.peek(2)[:2] != b"\x1f\x8b":
                yield from iter(lambda: file.read(size_bytes), b"")
                return
            try:
                with gzip.open(file) as stream:
                    while chunk := stream.read(size_bytes):
                        check_unpacked(
                            self.notes.file, stream.tell(), self.limits, "max_unpacked_mb"
                        )
                        check_packing(self.notes.file, stream.tell(), file.tell())
                        yield chunk
            except (EOFError, gzip.BadGzipFile, zlib.error):
                raise InputError(
                    f"{self.notes.file} is a damaged or half-written gzip file. Copy it again."
                ) from None

    def _check_lines(self, data: bytes) -> None:
        limit, start = self.limits.max_line_bytes, 0
        while len(data) - start > limit:
            start = data.rfind(b"\n", start, start + limit + 1) + 1
            if start == 0:
                raise InputError(
                    f"{self.notes.file} has a line longer than the limit of {limit:,} bytes. "
                    "Check its line breaks, or raise ingest.max_line_bytes in almanac.yaml."
                )


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:200:2], start[1:200:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and not odd.count(0):
        return "utf-16-be"
    return None


def _code_page(chunk: bytes) -> str:
    """A Windows code page. Letters outside ASCII that stand alone mean a Latin alphabet."""
    sample = b"\n".join([line for line in chunk.split(b"\n") if not line.isascii()][:200])
    if re.search(rb"[\x80-\xff]{4}", sample):
        from charset_normalizer import from_bytes

        if match := from_bytes(sample, cp_isolation=_OTHER_ALPHABETS).best():
            return match.encoding
    return "cp1250" if re.search(rb"[\x8d\x8f\x9a\x9d\x9e\xb3]|K\xe8", sample) else "cp1252"


def _refuse_binary(file: str, data: bytes) -> None:
    if len(re.findall(rb"[\x00-\x08]+", data[:400])) > 3 and data.count(b"\n", 0, 400) < 4:
        raise UnknownKindError(f"{file} is not text, Excel or Parquet. Export it as one of these.")


def _without_zeros(file: str, data: bytes) -> bytes:
    """Fixed-width exports pad with a few zero bytes. A crash leaves a run of them."""
    if 0 not in data:
        return data
    if bytes(256) in data or data.endswith(b"\0\0"):
        raise InputError(f"{file} holds zero bytes: it is damaged or half-written. Copy it again.")
    return data.replace(b"\0", b"")


def _end_of_records(data: bytes, reach_bytes: int) -> int:
    """Just after the last line break that is not inside quotes."""
    last = end = data.rfind(b"\n") + 1
    quotes = data.count(b'"', 0, end) if b'"' in data else 0
    while quotes % 2 and end > max(0, last - reach_bytes // 2):
        start = data.rfind(b"\n", 0, end - 1) + 1
        quotes -= data.count(b'"', start, end)
        end = start
    return last if quotes % 2 else end
