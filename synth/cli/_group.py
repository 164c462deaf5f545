"""The list of commands."""

from __future__ import annotations

from importlib import import_module

import click

from synth import __version__

_HOMES = {
    "solve": "_solving",
    "decide": "_solving",
    "tradeoff": "_solving",
    "check": "_checking",
    "info": "_models",
    "verify": "_checking",
    "crosscheck": "_checking",
    "batch": "_batch",
    "draw": "_deploying",
    "simulate": "_deploying",
    "export": "_deploying",
    "convert": "_models",
    "example": "_models",
    "project": "_deploying",
    "encode": "_solving",
    "completion": "_group",
}
"""The module of each command, in the order of the help."""


class _OnDemand(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_HOMES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        """For a name that is unknown all are loaded, so that click can suggest one."""
        for name in [cmd_name] if cmd_name in _HOMES else _HOMES:
            self.add_command(getattr(import_module(f"synth.cli.{_HOMES[name]}"), name))
        return self.commands.get(cmd_name)


@click.group(cls=_OnDemand, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="synth")
def cli() -> None:
    """Find the smallest finite-state controller for a POMDP or multi-environment MDP, and prove it smallest.

    \b
    Examples:
      synth example tiger -o tiger.json
      synth solve tiger.json '!dead U done' -o controller.json
      synth draw controller.json -o controller.svg

    \b
    Exit codes: 0 yes, 1 no, 2 bad input, 3 unknown, 4 a fault in synth, 130 interrupted.
    """


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> None:
    """Print the script for shell completion.

    \b
    Examples:
      eval "$(synth completion bash)"
      synth completion fish | source
    """
    from click.shell_completion import shell_complete

    shell_complete(cli, {}, "synth", "_SYNTH_COMPLETE", f"{shell}_source")
