"""The entries of docs/api.md, as Markdown. `reference.py` writes them, and `api_names.py` has the docstrings' form."""

import ast
import dataclasses
import inspect
import re
import textwrap

from api_names import (
    PARSER,
    TOPICS,
    UNEXPORTED,
    Undocumented,
    alias_statements,
    declared_help,
    docstring_of,
    fields_of,
    is_built_by_users,
    listed_members,
    public_names,
    section,
    source_of,
)
from api_signatures import call_text, field_types, parameter_types, parameters_of, result_type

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


def description(name, docstring):
    if not docstring.short_description:
        raise Undocumented(f"{name} has no docstring")
    paragraphs = [docstring.short_description, *(docstring.long_description or "").split("\n\n")]
    return [prose(one) for one in paragraphs if one]


def raised(docstring):
    return [prose(f"**Raises** `{one.type_name}`: {one.description}") for one in docstring.raises]


def require_described(name, what, present, described):
    faults = [f"{name}: the {what} {one} is not described" for one in present if not described.get(one)]
    faults += [f"{name}: the {what} {one} is described but absent" for one in described if one not in present]
    if faults:
        raise Undocumented("\n".join(faults))


def texts(docstring, key):
    return {name: one.description for name, one in section(docstring, key).items()}


def arguments(name, docstring, function):
    names, described = [one.name for one in parameters_of(function)], texts(docstring, "param")
    require_described(name, "parameter", names, described)
    types = parameter_types(function)
    return bullets("Parameters", ((one, types.get(one), described[one]) for one in names))


def function_entry(name, function):
    docstring, result = docstring_of(function), result_type(function)
    parts = [
        code_block(call_text(name, function)),
        *description(name, docstring),
        *arguments(name, docstring, function),
    ]
    if (result == "None") != (docstring.returns is None):
        raise Undocumented(f"{name} returns {result}, but has {'a' if docstring.returns else 'no'} Returns: section")
    if docstring.returns:
        parts.append(prose(f"**Returns** `{result}`: {docstring.returns.description}"))
    return parts + raised(docstring)


def attribute_rows(name, kind, docstring):
    """Fields, and the attributes that a plain class sets on itself, whose type its docstring gives."""
    described, internal = declared_help(kind) | texts(docstring, "attribute"), texts(docstring, "internal")
    stored = (one for one in ast.walk(source_of(kind)) if isinstance(one, ast.Attribute))
    names = fields_of(kind) or [one.attr for one in stored if isinstance(one.ctx, ast.Store) and one.attr in described]
    require_described(name, "field", names, described | internal)
    types = {one: entry.type_name for one, entry in section(docstring, "attribute").items()} | field_types(kind)
    return [(one, types[one], described[one]) for one in names if one not in internal]


def class_entry(name, kind):
    docstring = docstring_of(kind)
    rows, methods = attribute_rows(name, kind, docstring), []
    for member in listed_members(docstring):
        if (found := getattr(kind, member, None)) is None:
            raise Undocumented(f"{name}: the member {member} is listed but absent")
        if getter := getattr(found, "fget", None) or getattr(found, "func", None):
            text = " ".join(description(f"{name}.{member}", docstring_of(getter)))
            rows.append((member, result_type(getter), f"{text} Read-only."))
        else:
            methods += [f"#### {name}.{member}", *function_entry(f"{name}.{member}", found)]
    is_built = is_built_by_users(kind)
    parts = [*([code_block(call_text(name, kind))] if is_built else []), *description(name, docstring)]
    if base := next((one.__name__ for one in kind.__mro__[1:] if one.__name__ in public_names()), None):
        parts.append(f"A subclass of {link(base)}.")
    if kind in UNEXPORTED:
        parts.append("This type appears in results, and cannot be imported from `tdrs`.")
    if is_built and not (dataclasses.is_dataclass(kind) or fields_of(kind)):
        parts += arguments(name, docstring, kind.__init__)
    else:
        require_described(name, "parameter", [], texts(docstring, "param"))
    title = "Attributes, in the order of the named tuple" if hasattr(kind, "_fields") else "Attributes"
    return [*parts, *bullets(title, rows), *raised(docstring), *methods]


def alias_entry(name):
    assignment, following = alias_statements(name)
    text = following.value.value if isinstance(following, ast.Expr) else ""
    spelled = ast.unparse(assignment)
    spelled = spelled.replace("'", '"' if "Literal" in spelled else "")
    return [code_block(spelled), *description(name, PARSER.parse(text))]


def entry(name, value):
    if inspect.isfunction(value):
        return function_entry(name, value)
    return class_entry(name, value) if inspect.isclass(value) else alias_entry(name)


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
