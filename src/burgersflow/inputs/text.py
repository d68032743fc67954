"""Read a file within a size limit, and decode it in the encoding that it was saved in."""

import codecs

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def first_bytes(path: str, count: int) -> bytes:
    """Return the start of a file, or all of it if it has no more than `count` bytes."""
    try:
        with open(path, "rb") as file:  # noqa: PTH123
            return file.read(count)
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None


def read_bytes(path: str, limit: int) -> bytes:
    """Return the content of a file. Refuse one that is longer than `limit` bytes."""
    content = first_bytes(path, limit + 1)
    if len(content) > limit:
        raise ValueError(f"is larger than the limit of {limit / 2**20:g} MB")
    return content


def decode(content: bytes) -> str:
    """Decode the content of a text file, and turn all its line ends into newlines.

    A byte-order mark gives the encoding; without one, UTF-16, UTF-8 and Windows-1252 are tried.
    Digits and keys are the same in every code page, so the last choice can only garble comments.
    """
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    # In UTF-16 every other byte of a digit or a Latin letter is zero.
    if encoding is None and content.count(0) > len(content) // 4:
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise ValueError(f"starts as {encoding.upper()} text, but is damaged") from None
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    text = text.replace("\ufeff", "").rstrip("\x1a\0")  # DOS ends a file with Ctrl-Z
    if "\0" in text:
        raise ValueError("is not a text file")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
