"""The entries of docs/api.md, as Markdown. `reference.py` writes them, and `api_names.py` has the docstrings' form."""

import dataclasses
import inspect
import re
import textwrap

import api_names
from api_names import TOPICS, UNEXPORTED, Undocumented, entries, fields_of, public_names, section, source_of
from api_signatures import call_text, parameters_of, type_text

WIDTH = 120


def wrapped(text, indent=""):
    return textwrap.fill(text, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)


def code_block(text):
    """Marked as text, since a signature is not Python, and ruff would reformat those that happen to parse."""
    return f"```text\n{wrapped(text, '    ')}\n```"


def prose(text, indent=""):
    """One paragraph, in which a mention of a page of the docs becomes a link."""
    return wrapped(re.sub(r"docs/(\w+\.md)(#[\w-]+)?", r"[\1](\1\2)", " ".join(text.split())), indent)


def bullets(title, rows):
    """Each row is a name, its type and its description."""
    lines = [prose(f"- `{name}`{f' (`{kind}`)' if kind else ''}: {text}", "  ") for name, kind, text in rows]
    return [f"**{title}**", "\n".join(lines)] if lines else []


def description(name, source):
    if not (texts := section(source, "text")):
        raise Undocumented(f"{name} has no docstring")
    return [prose(paragraph) for text in texts for paragraph in text.split("\n\n")]


def raised(source):
    errors = (one for found in section(source, "raises") for one in found)
    return [prose(f"**Raises** `{one.annotation}`: {one.description}") for one in errors]


def require_described(name, what, present, described):
    faults = [f"{name}: the {what} {one} is not described" for one in present if not described.get(one)]
    faults += [f"{name}: the {what} {one} is described but absent" for one in described if one not in present]
    if faults:
        raise Undocumented("\n".join(faults))


def arguments(name, source, function):
    names, described = [one.name for one in parameters_of(function)], entries(source, "parameters")
    require_described(name, "parameter", names, described)
    declared = source_of(function)
    types = {one.name: type_text(one.annotation, declared) for one in declared.parameters if one.annotation}
    return bullets("Parameters", ((one, types.get(one), described[one].description) for one in names))


def function_entry(name, function):
    source = source_of(function)
    result, returns = type_text(source.returns, source), section(source, "returns")
    parts = [code_block(call_text(name, function)), *description(name, source), *arguments(name, source, function)]
    if (result == "None") == bool(returns):
        raise Undocumented(f"{name} returns {result}, but has {'a' if returns else 'no'} Returns: section")
    return parts + [prose(f"**Returns** `{result}`: {one.description}") for (one,) in returns] + raised(source)


def attribute_rows(name, kind):
    """Fields, and the attributes that a plain class sets on itself, whose type its docstring gives."""
    source, internal = source_of(kind), api_names.internal_fields(kind)
    told, members = entries(source, "attributes"), source.all_members
    described = api_names.declared_help(kind) | {key: one.description for key, one in told.items()}
    names = fields_of(kind) or [one for one in members if one in described]
    require_described(name, "field", names, described | dict.fromkeys(internal, "It is internal."))
    for field in (members[one] for one in names if one not in internal):
        yield field.name, type_text(field.annotation or told[field.name].annotation, field), described[field.name]


def class_entry(name, kind):
    source, rows, methods = source_of(kind), list(attribute_rows(name, kind)), []
    for member in api_names.listed_members(kind):
        if (found := source.all_members.get(member)) is None:
            raise Undocumented(f"{name}: the member {member} is listed but absent")
        if "property" in found.labels:
            text = " ".join(description(f"{name}.{member}", found))
            rows.append((member, type_text(found.annotation, found), f"{text} Read-only."))
        else:
            methods += [f"#### {name}.{member}", *function_entry(f"{name}.{member}", getattr(kind, member))]
    is_built = api_names.is_built_by_users(kind)
    parts = [*([code_block(call_text(name, kind))] if is_built else []), *description(name, source)]
    if base := next((one.__name__ for one in kind.__mro__[1:] if one.__name__ in public_names()), None):
        parts.append(f"A subclass of {link(base)}.")
    if kind in UNEXPORTED:
        parts.append("This type appears in results, and cannot be imported from `tdrs`.")
    if is_built and not (dataclasses.is_dataclass(kind) or fields_of(kind)):
        parts += arguments(name, source, kind.__init__)
    else:
        require_described(name, "parameter", [], entries(source, "parameters"))
    title = "Attributes, in the order of the named tuple" if hasattr(kind, "_fields") else "Attributes"
    return [*parts, *bullets(title, rows), *raised(source), *methods]


def entry(name, value):
    if inspect.isfunction(value):
        return function_entry(name, value)
    if inspect.isclass(value):
        return class_entry(name, value)
    alias = api_names.source_tree("tdrs")[name]
    spelled = f"{name} = {alias.value}"
    return [code_block(spelled.replace("'", '"' if "Literal" in spelled else "")), *description(name, alias)]


def link(name):
    return f"[`{name}`](#{name.lower()})"


def api(names=None, topics=None):
    """An index and an entry for each name. It raises `Undocumented`, with every name that is at fault."""
    names, topics = names or public_names(), {topic: text.split() for topic, text in (topics or TOPICS).items()}
    grouped = [name for own in topics.values() for name in own]
    faults = [f"{name} is in {grouped.count(name)} topics, not in one" for name in names if grouped.count(name) != 1]
    faults += [f"{name} is in a topic, but is not public" for name in grouped if name not in names]
    index, parts = [], []
    for topic, own in topics.items():
        index.append(wrapped(f"- **{topic}:** {', '.join(map(link, own))}", "  "))
        parts.append(f"## {topic}")
        for name in filter(names.__contains__, own):
            try:
                parts += [f"### {name}", *entry(name, names[name])]
            except Undocumented as error:
                faults.append(str(error))
    if faults:
        raise Undocumented("\n".join(faults))
    return "\n\n".join(["\n".join(index), *parts]) + "\n"
