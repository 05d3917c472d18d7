"""Write the parts of the docs, and the page's types, that follow from declarations in the code.

Usage: python scripts/reference.py [--check]
"""

import inspect
import json
import re
import sys
from dataclasses import fields
from pathlib import Path

import typer
from api_names import Undocumented
from api_reference import api
from json_reference import json_page
from page_types import declaration_files

from tdrs.cli import app
from tdrs.model.quotas import QUOTA_COLUMNS
from tdrs.model.requests import REQUEST_COLUMNS
from tdrs.project.inputs.options import Options
from tdrs.support.harmless import Harmless

DOCS = Path(__file__).resolve().parent.parent / "docs"
LINKING = ("after", "min_lag_s", "max_lag_s", "one_of", "count", "min_gap_s", "prefer")


def table(header, rows):
    lines = (header, ["---"] * len(header), *rows)
    return "".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |\n" for line in lines)


def column_table(columns):
    rows = ((f"`{one.name}`", one.help, "required" if one.is_required else one.when_empty) for one in columns)
    return table(("column", "meaning", "when empty"), rows)


def request_columns():
    return column_table(one for one in REQUEST_COLUMNS.values() if one.rows != "needs" and one.name not in LINKING)


def need_columns():
    return column_table(one for one in REQUEST_COLUMNS.values() if one.rows == "needs")


def link_columns():
    return column_table(REQUEST_COLUMNS[name] for name in LINKING)


def quota_columns():
    return column_table(QUOTA_COLUMNS.values())


def warnings():
    return "".join(f"- {one.value}\n" for one in Harmless)


def options():
    declared = ((one.name, *one.metadata.values()) for one in fields(Options))
    rows = ((f"`{name}`", told.help, f"`{json.dumps(told.example)}`") for name, told in declared)
    return table(("key", "meaning", "example"), rows)


def meaning(parameter):
    text, default = parameter.help or "", parameter.default
    if parameter.required and parameter.param_type_name == "option":
        return f"{text} It is required."
    if default is None or default is False or default == "" or "default" in text:
        return text
    return f"{text} The default is `{default}`."


def commands(group=None, prefix="tdrs"):
    shared_help, parts = {one.name: told.help for one in fields(Options) for told in one.metadata.values()}, []
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            parts.append(commands(command, f"{prefix} {name}"))
            continue
        flags = [
            (one.opts[0] if one.param_type_name == "option" else one.metavar or one.name.upper(), meaning(one))
            for one in command.params
        ]
        shared = {
            one.opts[0]
            for one in command.params
            if one.name in shared_help and one.help.startswith(shared_help[one.name])
        }
        own = [(f"`{flag}`", text) for flag, text in flags if flag not in shared]
        common = ", ".join(f"`{flag}`" for flag, _ in flags if flag in shared)
        parts.append(f"### {prefix} {name}\n\n{inspect.cleandoc(command.help)}\n")
        parts += [table(("argument", "meaning"), own)] if own else []
        parts += [f"It takes these [options](#options): {common}.\n"] if common else []
    return "\n".join(parts)


SECTIONS = {
    one.__name__: one
    for one in (request_columns, need_columns, link_columns, quota_columns, warnings, options, commands, api)
}


def fresh(text):
    marked = rf"(<!-- ({'|'.join(SECTIONS)}) -->\n).*?(<!-- end -->)"
    return re.sub(marked, lambda found: f"{found[1]}{SECTIONS[found[2]]()}{found[3]}", text, flags=re.DOTALL)


def main(only_checks):
    wanted = {page: fresh(page.read_text("utf-8")) for page in sorted(DOCS.glob("*.md"))}
    wanted[DOCS / "json.md"] = json_page()
    wanted |= {DOCS.parent / path: text for path, text in declaration_files().items()}
    stale = {path: text for path, text in wanted.items() if not path.exists() or path.read_text("utf-8") != text}
    if only_checks and stale:
        sys.exit(f"Out of date: {', '.join(page.name for page in stale)}. Run make docs.")
    for page, text in stale.items():
        page.write_text(text, "utf-8")


if __name__ == "__main__":
    try:
        main("--check" in sys.argv)
    except Undocumented as error:
        sys.exit(f"docs/api.md cannot be made. See scripts/api_names.py.\n{error}")
