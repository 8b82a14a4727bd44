"""Write docs/reference.md from the docstrings: python scripts/make_reference.py"""

import inspect
import re
import textwrap
from pathlib import Path

import pisarenko
import toeplitz

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"
OPENING = """# API reference

`scripts/make_reference.py` makes this page from the docstrings, which `help()` shows too.
[The library](library.md) has examples."""


def signature_of(function):
    """Without its types, which the text gives in words."""
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return str(inspect.Signature(bare))


def as_markdown(paragraph):
    title, _, rest = paragraph.partition("\n")
    if title not in ("Args:", "Attributes:", "Raises:", "Returns:"):
        return paragraph
    entries = []
    for entry in re.split(r"\n(?=\S)", textwrap.dedent(rest)):
        names, colon, text = " ".join(entry.split()).partition(": ")
        names = ", ".join(f"`{name}`" for name in names.split(", ")) if colon else names
        entries.append(textwrap.fill(f"- {names}{colon}{text}", 100, subsequent_indent="  "))
    return "\n".join([f"**{title.replace('Args', 'Arguments')}**\n", *entries])


def text_of(thing):
    paragraphs = inspect.getdoc(thing).split("\n\n")
    return "\n\n".join(as_markdown(each) for each in paragraphs if not each.startswith(">>>"))


def entries_for(name, thing):
    if not inspect.isclass(thing):
        yield f"### {name}\n\n```python\n{name}{signature_of(thing)}\n```\n\n{text_of(thing)}"
        return
    yield f"### {name}\n\n{text_of(thing)}"
    for method, function in inspect.getmembers(thing, inspect.isfunction):
        if not method.startswith("_"):
            yield f"#### `{name}.{method}{signature_of(function)}`\n\n{text_of(function)}"


def reference():
    parts = [OPENING]
    for module in (pisarenko, toeplitz):
        parts.append(f"## {module.__name__}")
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
            parts += entries_for(name, getattr(module, name))
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
