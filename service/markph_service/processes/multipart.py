"""Finding the file in an upload."""

from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, File, FormParser, parse_options_header

from markph.schemas.faults import Fault, InputError

MAX_NAME_LENGTH = 255


def uploaded_file(body: bytes, content_type: str) -> tuple[bytes, str | None]:
    """The file and its name: the `file` part of a form, or else the body, whatever its type."""
    media_type, parameters = parse_options_header(content_type)
    if media_type.lower() != b"multipart/form-data":
        return body, None
    parts = _parts(body, parameters.get(b"boundary"))
    if [part.field_name for part in parts] != [b"file"]:
        detail = "Send one part, named `file`. Its name and reading options go in the query."
        raise InputError(Fault(pointer="/file", detail=detail))
    if isinstance(part := parts[0], Field):
        return part.value or b"", None
    part.file_object.seek(0)
    name = (part.file_name or b"").decode(errors="replace")[:MAX_NAME_LENGTH]
    return part.file_object.read(), name or None


def _parts(body: bytes, boundary: bytes | None) -> list[Field | File]:
    parts: list[Field | File] = []
    detail = "The multipart body is malformed or cut short. Send the whole file again."
    if not boundary or b"--" + boundary + b"--" not in body[-4096:]:
        raise InputError(Fault(detail=detail))
    try:
        parser = FormParser(
            "multipart/form-data",
            parts.append,
            parts.append,
            boundary=boundary,
            config={"MAX_MEMORY_FILE_SIZE": len(body) + 1},
        )
        parser.write(body)
        parser.finalize()
    except FormParserError:
        raise InputError(Fault(detail=detail)) from None
    return parts
