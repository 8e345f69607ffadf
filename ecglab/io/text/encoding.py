"""From the bytes of a text file to UTF-8 with one kind of line ending."""

import codecs
import re

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
_MIN_ZEROS = 0.8  # in UTF-16 with no mark, the high byte of most characters is zero
_MAX_CONTROLS = 0.02  # share of control bytes: line noise leaves a few, binary data has many
_CONTROLS = bytes([*range(9), 11, 12, *range(14, 32)])
_ENDINGS = re.compile(rb"\r+\n?")


def wide_encoding(head: bytes) -> str | None:
    """Return the encoding of text with two or four bytes a character, or None for other text."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        # Line noise can begin as a mark does, but wide digits and line ends have zero bytes.
        if head.startswith(mark) and (b"\0" in head or head == mark):
            return name
    even, odd = head[0:4096:2], head[1:4096:2]
    for name, high, low in [("UTF-16-LE", odd, even), ("UTF-16-BE", even, odd)]:
        if high.count(0) > _MIN_ZEROS * len(high) > 0 and low.count(0) < _MAX_CONTROLS * len(low):
            return name
    return None


def is_text(head: bytes) -> bool:
    """Tell text from binary data."""
    if wide := wide_encoding(head):
        head = head.decode(wide, "replace").encode()
    head = head.rstrip(b"\0\x1a")  # padding on a memory card, and the end-of-file byte of DOS
    controls = len(head) - len(head.translate(None, _CONTROLS))
    return controls < _MAX_CONTROLS * len(head)


def to_utf8(data: bytes) -> tuple[bytes, str]:
    """Return the text in UTF-8 with lines that end in LF or CR LF, and the encoding it had."""
    encoding = wide_encoding(data[:4096]) or "UTF-8"
    if encoding != "UTF-8":
        data = data.decode(encoding, "replace").encode()
    elif not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            encoding = _code_page(data[:4096])
            data = data.decode(encoding, "replace").encode()
    while data.startswith(codecs.BOM_UTF8):  # each program that saves it again may add one
        data = data.removeprefix(codecs.BOM_UTF8)
    if b"\0" in data:
        data = data.replace(b"\0", b"")
    if re.search(rb"\r[^\n]", data[:50_000]):
        data = _ENDINGS.sub(b"\n", data) if b"\n" in data else data.replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a"), encoding


def _code_page(head: bytes) -> str:
    """Choose a code page by the words of common titles. Digits are the same in them all."""
    title_words = {
        "Windows-1251": "Время|время|Частота|ЭКГ|мВ|мкВ",
        "GBK": "时间|采样|心电|电压",
        "Shift-JIS": "時間|時刻|サンプ|心電|電圧",
    }
    for encoding, words in title_words.items():
        if re.search(words, head.decode(encoding, "replace")):
            return encoding
    return "Windows-1252"
