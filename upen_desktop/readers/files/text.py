"""Bytes to lines, and words to numbers, whatever system and language wrote them."""

import codecs
import math
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[-+]?\d)|(?<=\d)(?=[-+]\d{3}$)")
_SI_PREFIXES = {"n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "": 1.0}
_SUFFIXED = re.compile(r"(.*[\d.])\s*([nuµμm]?)(?:s|secs?)?")


def decode(data: bytes, legacy: str = "cp1252") -> str:
    """By the byte-order mark, else UTF-8, else the legacy code page. Lines end in a line feed."""
    head = data[:2000]
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) / 3:
        even, odd = head[::2].count(0), head[1::2].count(0)
        if min(even, odd) < max(even, odd) / 20:
            encoding = "utf-16-be" if even > odd else "utf-16-le"
    if encoding:
        text = data.decode(encoding, "replace")
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            # Incremental, so that a character cut off at the end does not change the verdict.
            text = codecs.getincrementaldecoder("utf-8")().decode(data)
        except UnicodeDecodeError:
            text = data.decode(legacy, "replace")
    return plain_lines(text)


def plain_lines(text: str) -> str:
    """With one kind of line end and space, and no padding at the end."""
    text = text.replace("\ufeff", "").replace("\u00a0", " ").rstrip("\x00\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def is_binary(text: str) -> bool:
    head = text[:4000]
    return len(_CONTROL.findall(head)) > len(head) / 50


def to_number(word: str) -> float | None:
    """A finite number, written with a decimal point or comma and any kind of exponent."""
    word = word.strip().replace(",", ".").replace("−", "-").replace("–", "-")
    if "_" in word:
        return None
    try:
        value = float(word)
    except ValueError:
        try:
            value = float(_FORTRAN_EXPONENT.sub("e", word))
        except ValueError:
            return None
    return value if math.isfinite(value) else None


def to_seconds(word: str) -> float | None:
    """A delay as spectrometers list it: 20m, 5u, 1.3s, or plain seconds."""
    if match := _SUFFIXED.fullmatch(word.strip()):
        value = to_number(match[1])
        return None if value is None else value * _SI_PREFIXES[match[2]]
    return None


def natural_order(name: str) -> tuple[list[str | int], str]:
    """A sort key that puts core2 before core10."""
    parts = re.split(r"(\d+)", name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name
