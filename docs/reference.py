"""The Python reference, from the docstrings of the public names. generate.py writes it out."""

import inspect
from functools import cached_property

from docstring_parser import DocstringStyle, parse

import conecheck
from conecheck.derivations.language import distributions

MODULES = (conecheck, conecheck.test, conecheck.plot, conecheck.strategies, conecheck.declare)


def one_line(text):
    return " ".join((text or "").split())


def call(name, thing):
    """The signature without its types, which the list under it gives in words."""
    if not inspect.isfunction(thing):
        return name
    bare = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(thing).parameters.values()
        if parameter.name != "self"
    ]
    return f"{name}{inspect.Signature(bare)}"


def item(name, kind, description):
    return f"- {name}{f' ({kind})' if kind else ''}: {one_line(description)}"


def entry(name, thing, level="###"):
    text = inspect.cleandoc(thing.__doc__ or "")
    doc = parse(text, DocstringStyle.NUMPYDOC)
    yield f"\n{level} `{call(name, thing)}`"
    for paragraph in filter(None, (doc.description or "").split("\n\n")):
        yield f"\n{one_line(paragraph)}"
    items = [item(f"`{p.arg_name}`", p.type_name, p.description) for p in doc.params]
    items += [item("Returns", r.type_name, r.description) for r in doc.many_returns]
    items += [item("Raises", r.type_name, r.description) for r in doc.raises]
    if items:
        yield "\n" + "\n".join(items)
    for part in filter(None, text.partition("Examples\n--------\n")[2].split("\n\n")):
        yield f"\n```pycon\n{part}\n```" if part.startswith(">>>") else f"\n{one_line(part)}"


def members(kind):
    """A class's own public methods and properties that have a docstring."""
    for name, member in vars(kind).items():
        is_ours = inspect.isfunction(member) or isinstance(member, property | cached_property)
        if is_ours and member.__doc__ and (name == "__call__" or not name.startswith("_")):
            yield name, member


def page():
    yield "# Python reference\n"
    yield "`help` gives the same text. [Results and types](python.md) says what results share, and"
    yield "the [distributions](distributions.md) of `conecheck.declare` have a page of their own."
    seen = set()
    for module in MODULES:
        yield f"\n## {module.__name__}"
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
            thing = getattr(module, name)
            if not callable(thing) or thing.__module__ == distributions.__name__:
                continue
            if thing in seen:
                yield f"\n### `{name}`\n\nThe same as `conecheck.{name}`."
                continue
            seen.add(thing)
            yield from entry(name, thing)
            for key, member in members(thing) if inspect.isclass(thing) else ():
                yield from entry(f"{name}.{key}", member, "####")
