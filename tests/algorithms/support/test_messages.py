import re
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from irritree.algorithms.support import messages
from irritree.algorithms.support.messages import in_language, language, number, tr, use_locale
from irritree.algorithms.support.quantities import METRIC, DisplayUnit, in_units
from irritree.tools.translations import texts

DAMAGED = r"""
msgid ""
msgstr "Language: xx\n"

#: somewhere.py
msgid ""
"long "
"text"
msgstr ""
"say \"so\" "
"twice"

#, fuzzy, python-brace-format
msgid "doubtful"
msgstr "wrong"

msgid "empty"
msgstr ""

msgid "{head:.2f} m"
msgstr "{head:.0f} m"

msgid "at {name}"
msgstr "at {name"

msgid "cut short"
msgstr "no end

msgid "bad escape"
msgstr "\q"

msgid "last"
msgstr "fin"
"""


@pytest.fixture
def catalogues(tmp_path, monkeypatch):
    monkeypatch.setattr(messages, "CATALOGUES", tmp_path)
    yield tmp_path
    messages._translations.cache_clear()


def test_whatever_is_missing_or_broken_stays_in_english(catalogues):
    (catalogues / "xx.po").write_bytes(DAMAGED.replace("\n", "\r\n").encode("utf-8-sig"))
    (catalogues / "yy.po").write_bytes(b'msgid "last"\nmsgstr "\xff"')
    english = ["doubtful", "empty", "{head:.2f} m", "at {name}", "cut short", "bad escape", "new"]
    with in_language("xx"):
        assert list(map(tr, english)) == english
        assert (tr("long text"), tr("last")) == ('say "so" twice', "fin")
    for code in "yy", "zz":
        with in_language(code):
            assert tr("last") == "last"


@pytest.mark.parametrize(
    "locale, code", [("es_MX", "es"), ("zh-Hans", "zh"), ("zh", "zh"), ("fr", "en"), ("C", "en")]
)
def test_a_locale_picks_its_language(monkeypatch, locale, code):
    monkeypatch.setattr(messages, "_usual", "en")
    use_locale(locale)
    with in_language(""):
        assert language() == code
    with in_language("en"):
        assert tr("Pump") == "Pump"


def test_threads_keep_their_own_language():
    together = Barrier(3, timeout=60)

    def word(code):
        with in_language(code):
            together.wait()
            said = tr("Pump")
            together.wait()
        return said, tr("Pump")

    with ThreadPoolExecutor(3) as pool:
        said = list(pool.map(word, ["es", "zh", ""]))
    assert said == [("Bomba", "Pump"), ("水泵", "Pump"), ("Pump", "Pump")]


def test_spanish_has_no_comma_in_a_number_since_it_would_be_read_as_the_decimal_mark():
    with in_language("es"):
        assert tr("Best cost so far: {cost:,.0f}").format(cost=1234).endswith(" 1\xa0234")
        assert tr("at {name}").format(name="1,234") == "en 1,234"
    assert number(1234.5, ",.1f") == "1,234.5"


def test_a_quantity_is_shown_in_the_unit_of_the_run_in_any_language():
    feet = {"pressure": DisplayUnit("ft", 0.3048)}
    for code in "en", "es", "zh":
        with in_language(code):
            text = tr("pressure {short:.2f pressure} short")
            assert "3.05 m" in text.format(short=3.048)
            with in_units(feet):
                assert "10.00 ft" in text.format(short=3.048)
                assert number(2, "g length") == "2 m"


def test_every_message_names_a_known_quantity_and_writes_no_unit_after_a_number():
    all_texts = list(texts())
    kinds = {kind for text in all_texts for kind in re.findall(r"\{\w+:\S* (\w+)\}", text)}
    assert len(kinds) > 5 and kinds <= set(METRIC)
    # A roughness is in mm in every system of units.
    written = r"\{(?!mm)\w+:[^} ]*\} (m|mm|km|bar|kW|kWh|ha|m/s)\b"
    assert [text for text in all_texts if re.search(written, text)] == []
