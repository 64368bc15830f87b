"""Refresh the catalogues in `i18n/` from the source, and list what is untranslated.

Give the code of a language, such as fr, to start a catalogue for it.
"""

from __future__ import annotations

import ast
import difflib
import json
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

from jinja2 import Environment, nodes

from ..algorithms.support.messages import CATALOGUES, fits
from ..algorithms.support.po import Entry, read_po
from .build_zip import CHECKOUT, packages

HEADER = (
    "Project-Id-Version: IrriTree\nLanguage: {code}\nMIME-Version: 1.0\n"
    "Content-Type: text/plain; charset=UTF-8\nContent-Transfer-Encoding: 8bit\n"
)


def texts() -> dict[str, str]:
    """Return every text that users see, each with the first file that contains it."""
    found: dict[str, str] = {}
    folders = [*packages(), CHECKOUT / "standalone"]
    for path in sorted(path for folder in folders for path in folder.rglob("*.*")):
        for text in _texts_in(path):
            found.setdefault(text, path.relative_to(CHECKOUT).as_posix())
    return found


def _texts_in(path: Path) -> Iterator[str]:
    source = path.read_text("utf-8") if path.suffix in (".py", ".html") else ""
    if "tr(" not in source:
        return
    if path.suffix == ".html":
        uses = Environment().parse(source).find_all(nodes.Call)
        yield from (use.args[0].as_const() for use in uses if getattr(use.node, "name", "") == "tr")
        return
    calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        if getattr(call.func, "id", "") == "tr":
            # Fails on a text built at run time, which no translation could hold.
            yield ast.literal_eval(call.args[0])


def entries_of(path: Path) -> dict[str, Entry]:
    content = path.read_text("utf-8-sig") if path.exists() else ""
    return {entry.text: entry for entry in read_po(content)}


def faults(entries: Mapping[str, Entry], wanted: Mapping[str, str]) -> Iterator[str]:
    """Yield a line for each entry that is missing, fuzzy, stale or has wrong placeholders."""
    for text in wanted:
        entry = entries.get(text, Entry(text, ""))
        if not entry.translation:
            yield f"untranslated: {text}"
        elif entry.is_fuzzy:
            yield f"fuzzy: {text}"
        elif not fits(entry.translation, text):
            yield f"other placeholders: {text}"
    yield from (f"stale: {text}" for text in entries if text and text not in wanted)


def refresh(path: Path, wanted: Mapping[str, str]) -> None:
    """Rewrite a catalogue. A reworded text keeps its old translation, marked as fuzzy."""
    known = entries_of(path)
    gone = [text for text in known if text and text not in wanted and known[text].translation]
    blocks = [_block(known.get("", Entry("", HEADER.format(code=path.stem))), "")]
    for text, place in wanted.items():
        entry = known.get(text, Entry(text, ""))
        for old in [] if entry.translation else difflib.get_close_matches(text, gone, 1, 0.7):
            entry = known[old]._replace(text=text, is_fuzzy=True)
        blocks.append(_block(entry, place))
    path.write_text("\n".join(blocks), encoding="utf-8")


def _block(entry: Entry, place: str) -> str:
    def quoted(text: str) -> str:
        parts = text.splitlines(keepends=True)
        lines = parts if len(parts) == 1 else ["", *parts]
        return "\n".join(json.dumps(line, ensure_ascii=False) for line in lines)

    flags = ["fuzzy"] * entry.is_fuzzy + ["python-brace-format"] * ("{" in entry.text)
    lines = [f"# {note}" for note in entry.notes]
    lines += [f"#: {place}"] * bool(place) + [f"#, {', '.join(flags)}"] * bool(flags)
    return "\n".join(
        [*lines, f"msgid {quoted(entry.text)}", f"msgstr {quoted(entry.translation)}\n"]
    )


def main(codes: list[str]) -> None:
    wanted = texts()
    for path in sorted({*CATALOGUES.glob("*.po"), *(CATALOGUES / f"{c}.po" for c in codes)}):
        refresh(path, wanted)
        left = list(faults(entries_of(path), wanted))
        print(f"{path.name}: {len(wanted) - len(left)} of {len(wanted)} done", *left, sep="\n  ")


if __name__ == "__main__":
    main(sys.argv[1:])
