"""Bytes are decoded as the file marks them, as the user says, or by a guess that is reported."""

from __future__ import annotations

import codecs
import importlib
import itertools
import locale
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr
from ...layers import Layer
from ..layers.features import MOST_SHAPES

# With this encoding, a library returns each byte of a file unchanged, as one character.
AS_BYTES = "ISO-8859-1"
WESTERN = "cp1252"
SAMPLE_WORDS = 2000
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Encoding detectors are unreliable on a few short names, so a guess must also give common words.
# These are the first bytes of the signs, kana, hangul and common ideographs of each double-byte
# code page.
_COMMON_LEAD_BYTES = {
    "cp932": range(0x81, 0x99),
    "cp949": [*range(0xA1, 0xA8), *range(0xB0, 0xC9)],
    "gbk": [*range(0xA1, 0xA7), *range(0xB0, 0xD8)],
}
_COMMON_WORDS = {
    # Accented letters come one or two at a time, among plain ones.
    WESTERN: "(?=.*[a-zA-Z])(?!.*[^a-zA-Z]{3})[a-zA-ZÀ-ÿŒœŠšŽž²³ºªµ]+|[àéèóØø²³ºª]",
    "cp1251": r"[А-ЯЁІЇЄ]?[а-яёіїє]*|[А-ЯЁІЇЄ]+|[кМ]Па",
}
_SIGNS = "€£¥°±×·½¼¾–—‘’“”«»…´№®©\xa0"
_SUPERSETS = {"gb2312": "gbk", "gb18030": "gbk", "shift_jis": "cp932", "euc_kr": "cp949"}


def codec_named(name: str) -> str | None:
    """Return Python's name for a text encoding, or None if it is unknown.

    The name may be only the number of a code page, as in a .cpg file.
    """
    name = re.sub(r"(?i)^(?:ansi|windows|cp)?[ _-]?(\d+)$", r"cp\1", name.strip())
    try:
        "a".encode(name)
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        return None


def decoded(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """Return the decoded text, and the name of its encoding if that had to be guessed.

    Data that is recognised as Unicode is read as such, whatever `encoding` says.
    """
    marked = next((codec for mark, codec in _BYTE_ORDER_MARKS if data.startswith(mark)), "")
    if not marked and data.count(0) > len(data) // 4:
        marked = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    codec = marked or _unmarked(data, name, encoding)
    text = data.decode(codec, errors="replace").replace("\0", "").rstrip("\x1a")
    return text, "" if marked or encoding or codec == "utf-8" else codec


def guessed(name: str, encoding: str) -> str:
    """Return the warning that an encoding was guessed, or an empty text if `encoding` is empty."""
    text = tr(
        "'{name}' is not UTF-8, so it was read as {encoding}. Check the names in it, and set "
        "ENCODING if they are wrong."
    )
    return encoding and text.format(name=name, encoding=encoding)


def lacks_code_page(path: Path) -> bool:
    """Return whether the file is a shapefile that does not state its encoding."""
    if path.suffix.lower() != ".shp" or beside(path, ".cpg"):
        return False
    table = beside(path, ".dbf")
    if table is None:
        return False
    with table.open("rb") as file:
        # Byte 29 gives the code page. These values mean none, and the computer's default.
        return file.read(30)[29:] in (b"\x00", b"\x57")


def beside(path: Path, suffix: str) -> Path | None:
    """Return the file with the same stem and this suffix, in either case, if it exists."""
    names = path.with_suffix(suffix), path.with_suffix(suffix.upper())
    return next((name for name in names if name.is_file()), None)


def recoded(layer: Layer, encoding: str | None) -> Layer:
    """Decode the field names and the texts of a layer that was read with `AS_BYTES`."""
    features = list(itertools.islice(layer.features, MOST_SHAPES + 2))
    cells = (cell for feature in features for cell in feature.values.values())
    texts = [text for text in (*layer.fields, *cells) if isinstance(text, str)]
    data = " ".join(text for text in texts if not text.isascii()).encode(AS_BYTES, "replace")
    codec = _unmarked(data, layer.name, encoding)

    def text(cell: Any) -> Any:
        is_text = isinstance(cell, str)
        return cell.encode(AS_BYTES, "replace").decode(codec, "replace") if is_text else cell

    return replace(
        layer,
        fields=list(map(text, layer.fields)),
        features=[
            f._replace(values={text(name): text(cell) for name, cell in f.values.items()})
            for f in features
        ],
        caution=guessed(layer.name, "" if encoding or codec == "utf-8" else codec),
    )


def _unmarked(data: bytes, name: str, encoding: str | None) -> str:
    """Choose the encoding of data that has no byte order mark."""
    if _reading(data, "utf-8") is not None:
        return "utf-8"
    if encoding and _undecodable_share(data, encoding) > 0.2:
        text = tr("'{name}' is not encoded as {encoding}. Correct or clear ENCODING.")
        raise InputError(text.format(name=name, encoding=encoding))
    # One damaged byte does not turn a whole file into another code page.
    return encoding or ("utf-8" if _undecodable_share(data, "utf-8") < 0.2 else _guess(data))


def _undecodable_share(data: bytes, codec: str) -> float:
    """Return the share of the non-ASCII characters that this encoding cannot decode."""
    text = data.decode(codec, errors="replace")
    return text.count("\ufffd") / max(sum(not c.isascii() for c in text), 1)


def _guess(data: bytes) -> str:
    """Guess the code page of data that is not UTF-8."""
    words = (word for word in re.split(rb'[\s,;"]+', data) if not word.isascii())
    sample = b" ".join(list(dict.fromkeys(words))[:SAMPLE_WORDS])
    local = codecs.lookup(locale.getpreferredencoding(False)).name
    if local not in ("utf-8", "ascii", WESTERN) and _reading(sample, local):
        return local
    plausible = [c for c in (*_COMMON_WORDS, *_COMMON_LEAD_BYTES) if _gives_common_words(sample, c)]
    if WESTERN in plausible or len(plausible) == 1:
        return plausible[0]
    detected = _detected(sample)
    if detected and (detected in plausible or not plausible) and _reading(sample, detected):
        return detected
    return plausible[0] if plausible else WESTERN


def _reading(data: bytes, codec: str) -> str | None:
    try:
        return data.decode(codec)
    except UnicodeDecodeError:
        return None


def _gives_common_words(sample: bytes, codec: str) -> bool:
    """Return whether at least 90% of the non-ASCII words or characters are of a common kind."""
    text = _reading(sample, codec)
    if text is None:
        return False
    if codec in _COMMON_WORDS:
        words = [w for w in re.split(f"[ -@[-`{{-~{_SIGNS}]+", text) if not w.isascii()]
        fits = [re.fullmatch(_COMMON_WORDS[codec], w) is not None for w in words]
    else:
        codes = (c.encode(codec, "replace") for c in text if not c.isascii())
        lowest = 0x40 if codec == "cp932" else 0xA1
        fits = [len(c) == 2 and c[0] in _COMMON_LEAD_BYTES[codec] and c[1] >= lowest for c in codes]
    return sum(fits) >= 0.9 * len(fits)


def _detected(sample: bytes) -> str | None:
    """Return the encoding that an installed detector finds with confidence, or None."""
    for package in "chardet", "charset_normalizer":
        try:
            found = importlib.import_module(package).detect(sample)
        except ImportError:
            continue
        codec = codec_named(found["encoding"] or "") if (found["confidence"] or 0) > 0.8 else None
        # On short samples, charset_normalizer reports a high confidence even when it is wrong.
        if codec and (package == "chardet" or len(sample) > 200) and not codec.startswith("utf"):
            return _SUPERSETS.get(codec, codec)
    return None
