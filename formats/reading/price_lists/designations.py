"""A designation, such as 'uPVC pipe 110 x 4.2 Class 9, per 6 m', is parsed into its facts."""

from __future__ import annotations

import re
from enum import Enum
from functools import lru_cache
from typing import NamedTuple, TypeVar

from ....algorithms.model.fittings import FittingKind
from ....algorithms.model.hydraulics import FOOT
from ...units import LENGTH, PRESSURE_CLASS
from ..cells.numbers import is_number
from .vocabulary import CACHED_TEXTS, MATERIALS, meanings, pattern_of, plain

# The SDR is the outside diameter divided by the wall thickness. The second number of a pair counts
# as a wall only if it gives an SDR in this range.
SDR_RANGE = (5.0, 100.0)
_NUMBER = r"\d+(?:[.,]\d+)?"
_LENGTH = rf"\d,\d{{3}}|{_NUMBER}"
_START = r"(?<![\d.,])"
_INCH_MARK = r"(?:\"|(?:in|inch(?:es)?|pulg(?:adas?)?|plg)(?![a-z])|英?寸)"
_FRACTION = r"(?:(\d+)[ .-]+)?(1/2|[13]/4|[1357]/8)(?!\d)"
_PREFIX = r"(?:(?<![a-z])(?:dn|de|od|nb|d|dia|diam)|ø)[ .:=]*"
_PRESSURE_UNIT = (
    r"(?:mpa|kpa|bars?|psi|atm|mca|ksc|kg[fs]?(?: ?/? ?(?:cm ?\^?2|sq\.? ?cm))?(?! ?/)|兆帕|公斤)"
    r"(?![a-z])"
)
_STANDARD = (
    r"\b(?:is|iso|sans|sabs|astm|nzs|as|en|gb ?/? ?t?|din|ntp|ntc|nch|bs|une)[ :-]*[a-z]?\d{3}"
    r"[\d.:-]*|\bc-?90\d\b"
)
_T = TypeVar("_T")
_OF_MONEY = {"price", "currency", "tax"}
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi")


class Scale(Enum):
    """How the number of a pressure class is to be understood."""

    BAR = "bar"  # the unit was given, and the number is converted from it
    PN = "PN"
    CLASS = "Class"
    ROMAN = "Roman"
    LETTER = "letter"  # the number is the letter's place in the alphabet
    UNNAMED = "unnamed"  # a pressure with no unit


class Rating(NamedTuple):
    """A pressure class as the supplier writes it."""

    number: float
    scale: Scale


class Goods(Enum):
    """The kind of article that a row sells."""

    PIPE = "pipe"
    FITTING = "fitting"
    UNPRESSURISED = "unpressurised"  # such as sewer pipe or conduit


class Per(Enum):
    """What a price is for, where that is not a stated length."""

    PIECE = "piece"
    OTHER = "other"


class Designation(NamedTuple):
    """The facts that a text gives about a product. Those that it does not give are None."""

    mm: float | None = None
    inches: float | None = None
    number: float | None = None  # the only number that nothing explains, which may be the size
    wall: float | None = None  # mm
    branch: float | None = None  # a second, smaller size, as in '110 x 90' or '50-110'
    sdr: float | None = None
    schedule: float | None = None
    rating: Rating | None = None
    material: str | None = None
    inch_series: str | None = None  # which gives the outside diameters of sizes in inches
    length: float | None = None  # of one pipe or coil, m
    per: float | Per | None = None  # the metres that a price is for
    goods: Goods | None = None
    part: FittingKind | None = None

    def over(self, *others: Designation) -> Designation:
        """Fill what this leaves open from the first of the others that says it."""
        fields = zip(self, *filter(any, others))
        return Designation._make(
            next((v for v in given if v is not None), None) for given in fields
        )

    @property
    def has_size(self) -> bool:
        return bool(self.mm or self.inches)

    @property
    def series(self) -> tuple[Rating | None, float | None, float | None]:
        """Return the class, the SDR and the schedule, which tell pipes of one size apart."""
        return self.rating, self.sdr, self.schedule


@lru_cache(CACHED_TEXTS)
def designation(text: str) -> Designation:
    """Read a cell, a heading or a title. What it says in two ways is left open."""
    if not text or is_number(text):
        return Designation()
    reader, words = _Reader(text), meanings(text).known
    reader.take(_STANDARD)
    grade = reader.take(r"pe[ -]?(80|100)(?![\d.,]| ?(?:mm|x|m\b))")
    materials = [name for name in MATERIALS if name in words]
    material = materials[0] if len(materials) == 1 else None
    sdr, schedule = reader.number_after("sdr"), reader.number_after("schedule")
    rating, length = reader.rating(), _only(reader.lengths())
    size = reader.size()
    part = next((part for part in FittingKind if part.value in words), None)
    return size._replace(
        number=_only(reader.values(rf"(?<![a-z\d.,-])({_NUMBER})(?![\d.,°%]| ?cm)")),
        sdr=sdr,
        schedule=schedule,
        rating=rating,
        material=f"PE {grade[0][1]}" if material == "PE" and grade else material,
        inch_series=_only([name for name in ("IPS", "PIP", "CIOD") if name in words]),
        length=length,
        per=_stated_basis(text),
        goods=Goods.FITTING if part else _goods(words, length),
        part=part,
    )


@lru_cache(CACHED_TEXTS)
def price_basis(text: str) -> float | Per | None:
    """Return what a price is for by its heading or its unit, as in 'Rate/m', '6 m' or 'each'."""
    said = designation(text)
    if said.per is not None and said.per is not Per.PIECE:
        return said.per
    if said.length:
        return said.length
    rest = _Reader(apart_from_class(text))
    rest.take(rf"\b(?:unit|item|pipes?) (?=.*(?:price|cost|rate))|{pattern_of('excluding')}")
    rest.take(r"\bs ?/\.?(?= ?\)|$)|\d+(?:[/.-]\d+)+|\b(?:19|20)\d\d\b|[\d.,]+ ?%")
    rest.take(f"(?<![a-z]){_PRESSURE_UNIT}")
    words = meanings(rest.text).known
    if said.per is Per.PIECE or "piece" in words:
        return Per.PIECE
    if words & {"metre", "foot"}:
        return 1.0 if "metre" in words else FOOT
    per = re.search(rf"(?:/|\bp[eo]r\b|每) ?({_NUMBER})? ?([^)\]]*)", rest.text)
    if per and per[2].strip() and LENGTH.factor(per[2]):
        return _value(per[1] or "1") * (LENGTH.factor(per[2]) or 0)
    # A slash may also part two languages, or the price from its currency.
    is_per = per and (per[1] or per[2].strip()) and not meanings(per[2]).known & _OF_MONEY
    return Per.OTHER if is_per or re.search(r"\(\D*(?:10|1?,?000)", rest.text) else None


def pressure_unit(text: str) -> float | None:
    """Return the bars in the unit of pressure that a heading names."""
    found = re.search(f"(?<![a-z]){_PRESSURE_UNIT}", plain(text))
    if found is None:
        return None
    # The trade says 'kg' for kg/cm².
    return PRESSURE_CLASS.factor(found[0]) or PRESSURE_CLASS.factor("kg/cm2")


def apart_from_class(text: str) -> str:
    """Return what is left of a text without its SDR and its class."""
    reader = _Reader(text)
    reader.number_after("sdr")
    reader.rating()
    return reader.text


class _Reader:
    """Takes the parts of a designation out of its text, so that no number is read twice."""

    def __init__(self, text: str) -> None:
        self.text = plain(text)

    def take(self, pattern: str) -> list[re.Match[str]]:
        found = list(re.finditer(pattern, self.text))
        self.text = re.sub(pattern, " ", self.text) if found else self.text
        return found

    def values(self, pattern: str) -> list[float]:
        return [_value(found[1]) for found in self.take(pattern)]

    def number_after(self, meaning: str) -> float | None:
        return _only(self.values(rf"{pattern_of(meaning)}[ .:=-]*({_NUMBER})"))

    def rating(self) -> Rating | None:
        word = rf"(?:{pattern_of('class')}|(?<![a-z°])c(?=-?\d\d?(?!\d)))[ .:-]*"
        pn = r"(?<![a-z])pn[ .:=-]*"
        joined = r" ?(?:, |&|/|-|\band\b|\bto\b|\by\b|\ba\b) ?"
        is_list = re.search(
            rf"(?:{word}|{pn}){_NUMBER}{joined}\d\d?(?:[.,]\d)?(?![\d.,]*(?: ?[a-z]{{1,2}}\b|\"|/))"
            rf"|\b\d\d? ?(?:&|and|y|to) ?{_NUMBER} ?{_PRESSURE_UNIT}",
            self.text,
        )
        stated = self.take(rf"(?:{pn})?{_START}({_NUMBER}) ?({_PRESSURE_UNIT})")
        pns = [Rating(number, Scale.PN) for number in self.values(f"{pn}({_NUMBER})")]
        classes = [_class(f[1]) for f in self.take(rf"{word}({_NUMBER}|(?:[iv]+|[a-f])\b)")]
        # Beside a class, 'kg' alone is the weight, but for the small classes of India.
        if pns or any(rating.number > len(_ROMAN) for rating in classes):
            stated = [found for found in stated if found[2] not in ("kg", "kgs")]
        # One pressure may be given in two units, as in '10 bar (145 psi)'.
        in_bar = [Rating(_in_bar(f[1], f[2]), Scale.BAR) for f in stated if f[2] == stated[0][2]]
        given = in_bar or pns or classes
        return given[0] if len(set(given)) == 1 and not is_list else None

    def lengths(self) -> list[float]:
        metre, foot = pattern_of("metre"), pattern_of("foot")
        found = self.take(rf"{_START}({_LENGTH})[ -]?(?:({metre})|{foot}|')")
        return [_length(f[1]) * (1 if f[2] else FOOT) for f in found]

    def size(self) -> Designation:
        """Return the size in mm or in inches, with the wall or the second size beside it."""
        inches = [
            int(f[1] or 0) + int(f[2][0]) / int(f[2][2])
            for f in self.take(rf"{_START}{_FRACTION} ?{_INCH_MARK}?")
        ]
        pair = rf"{_START}({_NUMBER}) ?(?:mm)? ?([x*/-]|to|a) ?(?:{_PREFIX})?({_NUMBER})"
        inches += self.values(rf"{_START}({_NUMBER})[ -]?{_INCH_MARK}")
        wall = _only(self.values(rf"(?:{pattern_of('wall')}|\ben?)[ =:]*(\d\d?[.,]\d+)(?: ?mm)?"))
        pairs = [] if inches else self.take(rf"{pair}(?: ?mm)?(?: ?[x*] ?\d+)?")
        if pairs:
            first, second = _value(pairs[0][1]), _value(pairs[0][3])
            # Branches come in whole millimetres from 20 up, and so thick a wall is seldom whole.
            is_wall = pairs[0][2] in "x*" and not (second.is_integer() and second >= 20)
            if is_wall and SDR_RANGE[0] * second <= first <= SDR_RANGE[1] * second:
                return Designation(mm=first, wall=second)
            return Designation(mm=max(first, second), branch=min(first, second))
        sizes = self.values(rf"{_PREFIX}({_NUMBER})(?![\d.,]| ?c?m\b)(?: ?mm)?")
        sizes += self.values(rf"{_START}({_NUMBER}) ?(?:mm|毫米)(?![a-z])")
        return Designation(_only(sizes), max(inches, default=None), wall=wall)


def _stated_basis(text: str) -> float | Per | None:
    """Return what follows 'per', as in 'Prices are per 6 m length'."""
    metre, foot, piece, mass = map(pattern_of, ("metre", "foot", "piece", "mass"))
    found: set[float | Per] = set()
    for per in re.finditer(pattern_of("per"), plain(text)):
        rest = plain(text)[per.end() :].lstrip()
        of_piece = rf"(?:{piece} ?(?:of|de|\()? ?(?=\d))?"
        length = re.match(rf"{of_piece}({_LENGTH})?[ -]?(?:({metre})|{foot}|')", rest)
        if length:
            found.add(_length(length[1] or "1") * (1 if length[2] else FOOT))
        elif re.match(f"{piece}|{mass}", rest):
            found.add(Per.OTHER if re.match(mass, rest) else Per.PIECE)
    if len(found) > 1:
        found -= {Per.OTHER}
    return Per.OTHER if len(found) > 1 else next(iter(found), None)


def _goods(words: frozenset[str], length: float | None) -> Goods | None:
    # 'Pipe with coupling' is a pipe, but 'pipe clamp' is not.
    is_whole_pipe = "pipe" in words and (length or "including" in words)
    if words & {"fitting", "any_valve"} and not is_whole_pipe:
        return Goods.FITTING
    if "unpressurised" in words:
        return Goods.UNPRESSURISED
    if "pipe" in words:
        return Goods.PIPE
    # A socket is a fitting, or the end of a pipe.
    return Goods.FITTING if "socket" in words and not length else None


def _class(name: str) -> Rating:
    if name in _ROMAN:
        return Rating(_ROMAN.index(name) + 1, Scale.ROMAN)
    if name.isalpha():
        return Rating(ord(name[0]) - ord("a") + 1, Scale.LETTER)
    return Rating(_value(name), Scale.CLASS)


def _in_bar(number: str, unit: str) -> float:
    factor = pressure_unit(unit) or 0
    # Kilopascals may be written with a mark between thousands, but megapascals have decimals.
    return float(f"{(_length(number) if factor < 0.1 else _value(number)) * factor:.12g}")


def _value(number: str) -> float:
    return float(number.replace(",", "."))


def _length(number: str) -> float:
    return _value(re.sub(r",(?=\d{3}$)", "", number))


def _only(values: list[_T]) -> _T | None:
    return values[0] if len(set(values)) == 1 else None
