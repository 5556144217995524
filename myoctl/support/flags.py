"""Command-line flags from settings structs, so that each setting is declared once."""

import functools
import inspect
import re
from collections.abc import Callable, Iterator
from typing import Annotated, Any, get_args, get_origin

import msgspec
import typer
from typer.core import TyperCommand

from myoctl.support.errors import InputError


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Spread each of a command's struct parameters into one flag per field.

    A field's `Meta` gives the flag its help (`description`) and its bounds. In `--help` the flags
    stand under their struct's name, until a field opens a section with `heading`.
    """
    parameters = inspect.signature(command).parameters.values()
    groups = {p.name: p.annotation for p in parameters if _is_struct(p.annotation)}

    @functools.wraps(command)
    def gathering(**given: Any) -> None:
        structs = {name: _gather(kind, given) for name, kind in groups.items()}
        command(**given, **structs)

    flags = [p.replace(kind=p.KEYWORD_ONLY) for p in parameters if p.name not in groups]
    flags += [flag for kind in groups.values() for flag in _flags(kind)]
    gathering.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    gathering.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return gathering


class GroupedCommand(TyperCommand):
    """Plain help with the flags under their headings, which Typer gives only through Rich."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
            title = getattr(parameter, "rich_help_panel", None) or usual
            if row := parameter.get_help_record(ctx):
                sections.setdefault(title, []).append(row)
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows)


def heading(title: str) -> msgspec.Meta:
    """For a field's `Annotated`, before its own `Meta`: it and those after it form a section."""
    return msgspec.Meta(extra={"heading": title})


def flag_name(field: str) -> str:
    return f"--{field.replace('_', '-')}"


def _is_struct(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, msgspec.Struct)


def _flags(kind: type[msgspec.Struct]) -> Iterator[inspect.Parameter]:
    title = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", kind.__name__).capitalize()
    for field in msgspec.structs.fields(kind):
        for meta in getattr(field.type, "__metadata__", ()):
            title = (meta.extra or {}).get("heading", title)
        yield _flag(field, title)


def _flag(field: msgspec.structs.FieldInfo, title: str) -> inspect.Parameter:
    kind, description = field.type, None
    if get_origin(kind) is Annotated:
        kind, description = get_args(kind)[0], get_args(kind)[-1].description
    if get_origin(inner := next(iter(get_args(kind)), None)) is Annotated:  # bounded, or None
        kind = get_args(inner)[0] | None
    option = typer.Option(flag_name(field.name), help=description, rich_help_panel=title)
    return inspect.Parameter(
        field.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=field.default,
        annotation=Annotated[kind, option],
    )


def _gather(kind: type[msgspec.Struct], given: dict[str, Any]) -> msgspec.Struct:
    try:
        return msgspec.convert({name: given.pop(name) for name in kind.__struct_fields__}, kind)
    except msgspec.ValidationError as error:
        reason, _, field = str(error).replace("`", "").partition(" - at $.")
        reason = reason.replace("Expected", "expected")
        raise InputError(f"{flag_name(field)}: {reason}" if field else reason) from error
