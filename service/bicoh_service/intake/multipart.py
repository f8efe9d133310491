"""A multipart form as it arrives: its fields go to a list, and its files straight to disk.

Starlette's parser would spool the file to a place that the reader's process cannot open, and
takes a body that is cut short for a whole one.
"""

from collections.abc import Callable, Sequence
from typing import IO

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from bicoh import InputError
from bicoh_service.problems import Refusal

FIELD_BYTES = 2**20
_LONGEST_NAME = 255


class FormReceiver:
    """`open_file` gets the field and the name of each file, and gives the place for its content."""

    def __init__(
        self,
        boundary: bytes | None,
        open_file: Callable[[str, str], IO[bytes]],
        most_file_bytes: int,
        file_fields: Sequence[str],
    ) -> None:
        self._file_fields = file_fields
        self.fields: list[tuple[str, str]] = []
        self.too_large = Refusal(
            413,
            f"file is larger than {most_file_bytes:,} bytes in total (BICOH_MAX_UPLOAD_BYTES); "
            "send fewer channels or a shorter time, or a compact format such as npy.",
            "file",
        )
        self._open_file, self._file_room, self._field_room = open_file, most_file_bytes, FIELD_BYTES
        self._file: IO[bytes] | None = None
        self._header, self._headers = (bytearray(), bytearray()), dict[bytes, bytes]()
        self._name, self._text, self._ended = "", bytearray(), False
        if not boundary or len(boundary) > 200:
            raise Refusal(400, "The Content-Type has no usable boundary; let the client set it.")
        self._parser = MultipartParser(
            boundary,
            {
                "on_header_field": lambda data, a, b: self._header[0].extend(data[a:b]),
                "on_header_value": lambda data, a, b: self._header[1].extend(data[a:b]),
                "on_header_end": self._end_header,
                "on_headers_finished": self._begin_part,
                "on_part_data": self._take,
                "on_part_end": self._end_part,
                "on_end": lambda: setattr(self, "_ended", True),
            },
        )

    def write(self, data: bytes) -> None:
        try:
            self._parser.write(data)
        except FormParserError:
            raise Refusal(400, "The body is not valid multipart/form-data.") from None

    def finish(self) -> None:
        if not self._ended:
            raise Refusal(400, "The multipart body is incomplete; send it again.")

    def _end_header(self) -> None:
        name, value = self._header
        self._headers[bytes(name).lower()] = bytes(value)
        self._header = (bytearray(), bytearray())

    def _begin_part(self) -> None:
        headers, self._headers = self._headers, {}
        options = parse_options_header(headers.get(b"content-disposition"))[1]
        if headers.get(b"content-transfer-encoding", b"").strip().lower() in (
            b"base64",
            b"quoted-printable",
        ):
            raise Refusal(
                400,
                "A part of the form has a Content-Transfer-Encoding; send its bytes without "
                "encoding.",
            )
        self._name = _text(options.get(b"name", b""))
        self._file = None
        if self._name in self._file_fields and b"filename" in options:
            # Browsers and curl write a quotation mark as %22, and escape no other printable sign.
            path = _text(options[b"filename"]).replace("%22", '"').replace("\\", "/")
            self._file = self._open_file(self._name, path.rpartition("/")[2][:_LONGEST_NAME])
            return
        self._spend(len(self._name) + 64)  # So that empty parts are bounded as well.
        if b"filename" in options and self._name not in ("simulation", "samples"):
            raise InputError(
                f"A file was sent in the field {self._name[:40]!r}; send it in the field "
                f"{' or '.join(map(repr, self._file_fields))}.",
                self._file_fields[0],
            )

    def _take(self, data: bytes, start: int, stop: int) -> None:
        if self._file:
            self._file_room -= stop - start
            if self._file_room < 0:
                raise self.too_large
            self._file.write(data[start:stop])
        elif self._name == "file" and stop > start:
            raise InputError("file is text, not an upload; with curl, use -F file=@PATH.", "file")
        else:
            self._spend(stop - start)
            self._text += data[start:stop]

    def _end_part(self) -> None:
        if not self._file:
            self.fields.append((self._name, _text(self._text)))
            self._text = bytearray()

    def _spend(self, count: int) -> None:
        self._field_room -= count
        if self._field_room < 0:
            raise Refusal(
                413,
                f"The form's fields are larger than {FIELD_BYTES:,} bytes; "
                "send samples as a file or in a JSON body.",
                self._name[:40],
            )


def _text(raw: bytes | bytearray) -> str:
    return raw.decode(errors="replace")
