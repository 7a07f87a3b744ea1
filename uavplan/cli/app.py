"""The list of commands."""

from typing import Annotated

import typer

from uavplan.cli import comparing, paper, planning, serving, traffic

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="Exit status: 0 done; 1 the system refused, as with a full disk; 2 bad input; 3 a plan was "
    "written, but leaves demand unserved; 4 a plan was written, but a drone that is already in the air "
    "breaks a rule and must be called back (4 outranks 3).",
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"uavplan {version('uavplan')}")
        raise typer.Exit


@app.callback()
def uavplan(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan how many drone base stations to fly, where and when. To see it work: uavplan run town"""


for command in (
    planning.run,
    planning.init,
    serving.serve,
    serving.models,
    serving.ui,
    traffic.read,
    traffic.forecast,
    traffic.backtest,
    planning.plan,
    planning.fly,
    comparing.compare,
    paper.paper,
):
    app.command()(command)
