"""Options that commands share, most of them made from the settings' declarations."""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import click

from rudikpy.cli.output import Output, tell
from rudikpy.settings.declarations import DECLARATIONS, Settings, flag_of

if TYPE_CHECKING:
    from rudikpy.session import KnowledgeGraph

F = TypeVar("F", bound=Callable[..., Any])
Given: TypeAlias = dict[str, Any]
"""The settings that the user gave, by name."""

SOURCE_GROUPS = ("source", "endpoint", "cache")

source_argument = click.argument("source", nargs=-1, required=True)
predicate_option = click.option(
    "-p",
    "--predicate",
    "predicates",
    multiple=True,
    metavar="PREDICATE",
    help="An IRI, a prefixed name or a local name. Without it, every predicate with enough facts.",
)


seeds_option = click.option("--seeds", metavar="FILE", help="Known links: a table of pairs, or owl:sameAs triples.")
class_option = click.option(
    "--class", "classes", multiple=True, metavar="CLASS", help="Only the entities of this class."
)
second_config_option = click.option(
    "--second-config", metavar="FILE", help="Settings of the second graph. RUDIKPY_SECOND_* variables override them."
)


class LateChoice(click.Choice[str]):
    """Lists its choices only when they are needed, since searching other packages for theirs takes time."""

    def __init__(self, names: Iterable[str], *, case_sensitive: bool = True) -> None:
        self._names = names
        self.case_sensitive = case_sensitive

    @property
    def choices(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(self._names)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return str(value) if value in self._names else super().convert(value, param, ctx)


def task_options(
    formats: tuple[str, ...], *groups: str, only: tuple[str, ...] = (), but: tuple[str, ...] = ()
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Add the options of output and settings. The command gets them as its first two arguments."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @click.option("--format", "form", type=click.Choice(formats), help=f"[default: {formats[0]}]")
        @click.option("-o", "--output", metavar="FILE", help="Write here, in the format of its extension.")
        @setting_options(*groups, only=only, but=but)
        @wraps(command)
        def invoke(form: str | None, output: str | None, config: str | None, **own: Any) -> None:
            flags = {name: own.pop(name) for name in list(own) if name in DECLARATIONS}
            command(Output(output, form, formats), gather_settings(config, **flags), **own)

        return invoke

    return decorate


def setting_options(*groups: str, only: tuple[str, ...] = (), but: tuple[str, ...] = ()) -> Callable[[F], F]:
    """Add a flag for each setting of the groups. Secrets get none, since other users can read a command line."""

    def decorate(command: F) -> F:
        command = click.option("--config", metavar="FILE", envvar="RUDIKPY_CONFIG", help="A file of settings.")(command)
        for name, declared in reversed(list(DECLARATIONS.items())):
            if (declared.group in groups or name in only) and name not in but and not declared.secret:
                command = _option(name)(command)
        return command

    return decorate


def _option(name: str) -> Callable[[F], F]:
    declared = DECLARATIONS[name]
    default = getattr(Settings, name)
    flag = flag_of(name)
    if declared.type is bool:
        return click.option(
            f"{flag}/--no-{flag[2:]}" if default else flag,
            name,
            is_flag=True,
            default=None,
            help=declared.help,
        )
    single = str if declared.type is tuple else declared.type
    shown = "" if default in (None, ()) else f"  [default: {default}]"
    return click.option(
        flag,
        name,
        type=LateChoice(declared.choices) if declared.choices else single,
        multiple=declared.type is tuple,
        metavar=declared.metavar,
        help=declared.help + shown,
    )


def gather_settings(config: str | None, **flags: Any) -> dict[str, Any]:
    """Flags override `RUDIKPY_*` variables, which override the file."""
    from rudikpy.settings.files import from_environment, from_file

    given = {name: value for name, value in flags.items() if value not in (None, ())}
    filed = from_file(config, lambda note: tell(f"Note: {note}")) if config else {}
    return filed | from_environment() | given


def open_second(source: str, config: str | None) -> "KnowledgeGraph":
    """The second graph has settings of its own, so that the first one's credentials are never sent to it."""
    from rudikpy import session
    from rudikpy.settings.files import from_environment, from_file

    filed = from_file(config, lambda note: tell(f"Note: {note}")) if config else {}
    settings: dict[str, Any] = filed | from_environment("RUDIKPY_SECOND_")
    return session.open(source, **settings)
