"""Command-line flags from settings structs, so that each setting is declared once."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_args, get_origin

import msgspec
import typer

from myoctl.support.errors import InputError


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Spread each of a command's struct parameters into one flag per field.

    A field's `Meta` gives the flag its help (`description`) and its bounds.
    """
    parameters = inspect.signature(command).parameters.values()
    groups = {p.name: p.annotation for p in parameters if _is_struct(p.annotation)}

    @functools.wraps(command)
    def gathering(**given: Any) -> None:
        structs = {name: _gather(kind, given) for name, kind in groups.items()}
        command(**given, **structs)

    flags = [p.replace(kind=p.KEYWORD_ONLY) for p in parameters if p.name not in groups]
    flags += [_flag(field) for kind in groups.values() for field in msgspec.structs.fields(kind)]
    gathering.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    gathering.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return gathering


def flag_name(field: str) -> str:
    return f"--{field.replace('_', '-')}"


def _is_struct(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, msgspec.Struct)


def _flag(field: msgspec.structs.FieldInfo) -> inspect.Parameter:
    kind, description = field.type, None
    if get_origin(kind) is Annotated:
        kind, description = get_args(kind)[0], get_args(kind)[-1].description
    if get_origin(inner := next(iter(get_args(kind)), None)) is Annotated:  # bounded, or None
        kind = get_args(inner)[0] | None
    option = typer.Option(flag_name(field.name), help=description)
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
