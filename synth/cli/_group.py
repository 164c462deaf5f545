"""The list of commands."""

from __future__ import annotations

import click

from synth import __version__
from synth.cli import _batch, _checking, _deploying, _models, _solving


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=_InOrder, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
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


for _command in (
    *(_solving.solve, _solving.decide, _solving.tradeoff, _checking.check, _models.info),
    *(_checking.verify, _checking.crosscheck),
    *(_batch.batch, _deploying.draw, _deploying.simulate, _deploying.export, _models.convert, _models.example),
    *(_deploying.project, _solving.encode, completion),
):
    cli.add_command(_command)
