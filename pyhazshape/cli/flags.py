"""Make a command of a function that takes groups of options and returns the text to print."""

import dataclasses
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from functools import partial, wraps
from typing import Annotated, Any, TypeAlias, get_args

import typer
from typer.core import TyperCommand

from pyhazshape.base import naming
from pyhazshape.base.flags import RUNNING, Flag, Invocation
from pyhazshape.service import progress

#: The text to print, and perhaps an exit status.
Reply: TypeAlias = str | tuple[str, int]
_COMMON = (
    "Arguments",
    "Comparison",
    "Columns",
    "Shape test",
    "Model",
    "Lives and decisions",
    "Output",
)
# What messages call the library's functions and arguments, where that is not the flag of one name.
_WORDS = {
    "n_jobs": "--jobs",
    "n_resamples": "--resamples",
    "rng": "--seed",
    "hs.fit": "pyhazshape fit",
    "confidence_interval": "--confidence",
    "fit_discrete": "--discrete",
    "fit_ifra": "an ifra or dfra fit",
    "reliability_growth": "growth",
    "shape_test": "the shape test",
    "ttt_test": "the total-time-on-test test",
    "proschan_pyke_test": "the Proschan-Pyke test",
    "cv_test": "the coefficient-of-variation test",
}


def only(*names: str, **defaults: Any) -> dict[str, Any]:
    """In an annotation: the fields of a group that a command takes, some with other defaults."""
    return dict.fromkeys(names, dataclasses.MISSING) | defaults


class GroupedCommand(TyperCommand):
    """Its help lists the flags under their headings, in plain text."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta["words"] = ["pyhazshape", ctx.info_name, *args]
        return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        flags = {one.opts[0]: ctx.params.get(one.name) for one in self.params if one.name != "file"}
        options = {flag: value for flag, value in flags.items() if value not in (None, (), [])}
        for one in self.params:  # A switch that is off says nothing, unless that was typed.
            if options.get(one.opts[0]) is False and not one.secondary_opts:
                del options[one.opts[0]]
        token = RUNNING.set(Invocation(ctx.meta["words"], ctx.params.get("file"), options))
        try:
            return super().invoke(ctx)
        finally:
            RUNNING.reset(token)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        # Headings of the rarer flags come last, however early their group stands.
        sections: dict[str, list[Any]] = {name: [] for name in _COMMON}
        for item in self.get_params(ctx):
            plain = "Arguments" if item.param_type_name == "argument" else "Help"
            heading = getattr(item, "rich_help_panel", None) or plain
            sections.setdefault(heading, []).append(item.get_help_record(ctx))
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)


def with_flags(function: Callable[..., Reply]) -> Callable[..., None]:
    """`function` for Typer: each argument that is a dataclass is spread into its flags."""
    parameters, groups = [], {}
    for name, parameter in inspect.signature(function).parameters.items():
        group, chosen = (*get_args(parameter.annotation), parameter.annotation, None)[:2]
        if not (isinstance(group, type) and dataclasses.is_dataclass(group)):
            parameters.append(parameter)
            continue
        fields = [item for item in dataclasses.fields(group) if not chosen or item.name in chosen]
        groups[name] = group, fields
        parameters += [_parameter(group, item, chosen or {}) for item in fields]

    @wraps(function)
    def command(**given: Any) -> None:
        def call() -> Reply:
            built = {name: _build(*group, given) for name, group in groups.items()}
            return function(**built, **given)

        flags = {field.name: _spelled(field) for _, some in groups.values() for field in some}
        # The comparison with R prints its cases as it goes.
        _print(partial(naming.with_words, _WORDS | flags, call), function.__name__ != "parity")

    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {item.name: item.annotation for item in parameters}
    return command


def _spelled(field: dataclasses.Field[Any]) -> str:
    return "--" + field.name.replace("_", "-")


def _parameter(group: Any, field: dataclasses.Field[Any], chosen: dict[str, Any]) -> Any:
    flag: Flag = field.metadata["flag"]
    default = chosen.get(field.name, dataclasses.MISSING)
    if default is dataclasses.MISSING:
        default = None if isinstance(field.default, tuple) else field.default
    option = typer.Option(
        _spelled(field) + (f"/{flag.off}" if flag.off else ""),
        metavar=flag.metavar,
        help=flag.help,
        show_default=bool(default) and flag.takes is not int,
        rich_help_panel=flag.heading or group.heading,
    )
    annotation: Any = Annotated[(flag.takes | None, option)]
    kind = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(field.name, kind, default=default, annotation=annotation)


def _build(group: Any, fields: list[dataclasses.Field[Any]], given: dict[str, Any]) -> Any:
    """The group, from those of its flags that have a value. They leave `given`."""
    values = {}
    for field in fields:
        if (value := given.pop(field.name)) is not None:
            parse = field.metadata["flag"].parse
            try:
                values[field.name] = parse(value) if parse else value
            except ValueError as error:
                raise ValueError(f"{_spelled(field)} {error}") from None
    return group(**values)


def _print(call: Callable[[], Reply], shows_progress: bool) -> None:
    """Print a command's output and then its warnings, or one error message with status 2.

    Its files are replaced only if all of that succeeds.
    """
    from pyhazshape.base.files import held_back, written_together
    from pyhazshape.base.notes import with_notes

    with ExitStack() as outputs:
        with _errors_reported():
            with progress.shown() if shows_progress else nullcontext(), held_back() as contents:
                reply, notes = with_notes(call)
            outputs.enter_context(written_together(contents))
        output, status = (reply, 0) if isinstance(reply, str) else reply
        try:
            _echo(output, notes)
        except BrokenPipeError:  # A reader such as head has seen enough, and the files are wanted.
            outputs.close()
            raise
    raise typer.Exit(status)


@contextmanager
def _errors_reported() -> Iterator[None]:
    from pyhazshape.base.wording import printable

    try:
        yield
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        reason = str(error) or "out of memory"
        if isinstance(error, OSError) and error.filename:
            reason = f"{error.filename}: {error.strerror}"
        typer.echo(f"Error: {printable(reason)}", err=True)
        raise typer.Exit(2) from None


def _echo(output: str, notes: list[Any]) -> None:
    from pyhazshape.base.files import is_terminal
    from pyhazshape.base.notes import texts
    from pyhazshape.base.wording import printable

    typer.echo(printable(output))
    on_screen = is_terminal(sys.stdout) and is_terminal(sys.stderr)
    for message in texts(notes):
        if on_screen and _unbroken(message) in _unbroken(output):
            continue  # It is on the screen already.
        typer.echo(f"Warning: {printable(message)}", err=True)


def _unbroken(text: str) -> str:
    return "".join(text.split())
