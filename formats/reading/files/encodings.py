"""Text from bytes: as the file marks it, as the user says, or by a guess that is owned up to."""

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

# Under this one a library hands over a file's bytes unchanged.
AS_BYTES = "ISO-8859-1"
WESTERN = "cp1252"
SAMPLE_WORDS = 2000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Detectors go wrong on a handful of names, so a guess must also give everyday words. These are
# the first bytes of the signs, kana, hangul and common ideographs of each double-byte code page.
_EVERYDAY_LEADS = {
    "cp932": range(0x81, 0x99),
    "cp949": [*range(0xA1, 0xA8), *range(0xB0, 0xC9)],
    "gbk": [*range(0xA1, 0xA7), *range(0xB0, 0xD8)],
}
_EVERYDAY_WORDS = {
    # Accented letters come one or two at a time, among plain ones.
    WESTERN: "(?=.*[a-zA-Z])(?!.*[^a-zA-Z]{3})[a-zA-ZÀ-ÿŒœŠšŽž²³ºªµ]+|[àéèóØø²³ºª]",
    "cp1251": r"[А-ЯЁІЇЄ]?[а-яёіїє]*|[А-ЯЁІЇЄ]+|[кМ]Па",
}
_SIGNS = "€£¥°±×·½¼¾–—‘’“”«»…´№®©\xa0"
_SUPERSETS = {"gb2312": "gbk", "gb18030": "gbk", "shift_jis": "cp932", "euc_kr": "cp949"}


def codec_named(name: str) -> str | None:
    """Python's name for an encoding of text, which may be a bare number, as in a .cpg file."""
    name = re.sub(r"(?i)^(?:ansi|windows|cp)?[ _-]?(\d+)$", r"cp\1", name.strip())
    try:
        "a".encode(name)
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        return None


def decoded(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, and its encoding if that had to be guessed. Unicode wins over `encoding`."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), "")
    if not marked and data.count(0) > len(data) // 4:
        marked = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    codec = marked or _unmarked(data, name, encoding)
    text = data.decode(codec, errors="replace").replace("\0", "").rstrip("\x1a")
    return text, "" if marked or encoding or codec == "utf-8" else codec


def guessed(name: str, encoding: str) -> str:
    text = tr(
        "'{name}' is not UTF-8, so it was read as {encoding}. Check the names in it, and set "
        "ENCODING if they are wrong."
    )
    return encoding and text.format(name=name, encoding=encoding)


def lacks_code_page(path: Path) -> bool:
    """Whether this is a shapefile that does not say how its text is encoded."""
    if path.suffix.lower() != ".shp" or beside(path, ".cpg"):
        return False
    table = beside(path, ".dbf")
    if table is None:
        return False
    with table.open("rb") as file:
        # The language byte: none, or "whatever this computer uses".
        return file.read(30)[29:] in (b"\x00", b"\x57")


def beside(path: Path, suffix: str) -> Path | None:
    names = path.with_suffix(suffix), path.with_suffix(suffix.upper())
    return next((name for name in names if name.is_file()), None)


def recoded(layer: Layer, encoding: str | None) -> Layer:
    """A layer that was read `AS_BYTES`."""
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
    if _reading(data, "utf-8") is not None:
        return "utf-8"
    if encoding and _damage(data, encoding) > 0.2:
        text = tr("'{name}' is not encoded as {encoding}. Correct or clear ENCODING.")
        raise InputError(text.format(name=name, encoding=encoding))
    # One damaged byte does not turn a whole file into another code page.
    return encoding or ("utf-8" if _damage(data, "utf-8") < 0.2 else _guess(data))


def _damage(data: bytes, codec: str) -> float:
    text = data.decode(codec, errors="replace")
    return text.count("\ufffd") / max(sum(not c.isascii() for c in text), 1)


def _guess(data: bytes) -> str:
    words = (word for word in re.split(rb'[\s,;"]+', data) if not word.isascii())
    sample = b" ".join(list(dict.fromkeys(words))[:SAMPLE_WORDS])
    local = codecs.lookup(locale.getpreferredencoding(False)).name
    if local not in ("utf-8", "ascii", WESTERN) and _reading(sample, local):
        return local
    everyday = [c for c in (*_EVERYDAY_WORDS, *_EVERYDAY_LEADS) if _is_everyday(sample, c)]
    if WESTERN in everyday or len(everyday) == 1:
        return everyday[0]
    detected = _detected(sample)
    if detected and (detected in everyday or not everyday) and _reading(sample, detected):
        return detected
    return everyday[0] if everyday else WESTERN


def _reading(data: bytes, codec: str) -> str | None:
    try:
        return data.decode(codec)
    except UnicodeDecodeError:
        return None


def _is_everyday(sample: bytes, codec: str) -> bool:
    text = _reading(sample, codec)
    if text is None:
        return False
    if codec in _EVERYDAY_WORDS:
        words = [w for w in re.split(f"[ -@[-`{{-~{_SIGNS}]+", text) if not w.isascii()]
        fits = [re.fullmatch(_EVERYDAY_WORDS[codec], w) is not None for w in words]
    else:
        codes = (c.encode(codec, "replace") for c in text if not c.isascii())
        lowest = 0x40 if codec == "cp932" else 0xA1
        fits = [len(c) == 2 and c[0] in _EVERYDAY_LEADS[codec] and c[1] >= lowest for c in codes]
    return sum(fits) >= 0.9 * len(fits)


def _detected(sample: bytes) -> str | None:
    """By the first detector that is installed, if it is sure."""
    for package in "chardet", "charset_normalizer":
        try:
            found = importlib.import_module(package).detect(sample)
        except ImportError:
            continue
        codec = codec_named(found["encoding"] or "") if (found["confidence"] or 0) > 0.8 else None
        # charset_normalizer is sure even of what it cannot know.
        if codec and (package == "chardet" or len(sample) > 200) and not codec.startswith("utf"):
            return _SUPERSETS.get(codec, codec)
    return None
