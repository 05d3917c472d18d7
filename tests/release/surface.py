"""What a program can depend on: public names, their signatures and members, commands and flags.

Run at a release, `python -m tests.release.surface > tests/release/VERSION.json` pins what docs/api.md documents.
"""

import dataclasses
import inspect
import json
import typing

import typer.main

from scripts.api_names import documented_members, internal_fields, is_built_by_users, public_names
from tdrs.cli import app

PLAIN = (str, int, float, bool, type(None))


def parameters(function):
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # A class that keeps a built-in constructor.
        return []
    return [
        {
            "name": one.name,
            "kind": one.kind.name,
            "required": one.default is one.empty and not one.kind.name.startswith("VAR"),
            **({"default": one.default} if isinstance(one.default, PLAIN) else {}),
        }
        for one in found
        if one.name != "self"
    ]


def members(kind):
    """A class's own public attributes, with the parameters of those that are methods."""
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    inherited = {name for base in (tuple, Exception) if issubclass(kind, base) for name in dir(base)}
    names = sorted(name for name in {*dir(kind), *fields} - inherited if not name.startswith("_"))
    return {name: parameters(member) if callable(member := getattr(kind, name, None)) else [] for name in names}


def commands(command, path="tdrs"):
    found = {path: [option_of(one, command) for one in command.params]}
    for name, child in getattr(command, "commands", {}).items():
        found |= commands(child, f"{path} {name}")
    return found


def choices(annotation):
    """The values of a Literal, however it is wrapped."""
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [choice for inner in typing.get_args(annotation) for choice in choices(inner)]


def option_of(one, command):
    return {
        "name": one.opts[0] if one.param_type_name == "option" else "ARGUMENT",
        "required": one.required,
        "flag": getattr(one, "is_flag", False),
        "repeats": one.multiple,
        "choices": choices(getattr(command.callback, "__annotations__", {}).get(one.name)),
    }


def surface():
    public = {name: value for name, value in public_names().items() if callable(value)}
    return {
        "signatures": {name: parameters(value) for name, value in public.items()},
        "members": {name: members(value) for name, value in public.items() if inspect.isclass(value)},
        "tuples": {name: list(value._fields) for name, value in public.items() if hasattr(value, "_fields")},
        "commands": commands(typer.main.get_command(app)),
    }


def documented_surface():
    """Without undocumented members, internal fields, and the constructors of classes that users only receive."""
    found, names = surface(), public_names()
    for name, own in found["members"].items():
        kind = names[name]
        documented, internal = documented_members(kind), internal_fields(kind)
        found["members"][name] = {member: taken for member, taken in own.items() if member in documented}
        if is_built_by_users(kind):
            found["signatures"][name] = [one for one in found["signatures"][name] if one["name"] not in internal]
        else:
            del found["signatures"][name]
    return found


if __name__ == "__main__":
    parts = (
        f'"{part}": {{\n' + ",\n".join(f' "{name}": {json.dumps(entry)}' for name, entry in entries.items()) + "\n}"
        for part, entries in documented_surface().items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")
