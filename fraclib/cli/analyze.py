"""The command analyze."""

from collections.abc import Sequence

import click

import fraclib
from fraclib.cli.options import chosen_model, format_option, model_options, pairs


@click.command()
@model_options
@click.option("--infected", default="", metavar="E,I", help="The states that carry infection. R0 needs them.")
@click.option(
    "--new-infections",
    "new",
    multiple=True,
    metavar="STATE=RATE",
    help="Name the new infections. Repeatable.",
)
@format_option("text", "json")
def analyze(
    source: str, order: str | None, settings: Sequence[str], infected: str, new: Sequence[str], style: str
) -> None:
    """Print the equilibria, their stability and R0."""
    result = fraclib.analyze(
        chosen_model(source, order, settings), infected or (), new_infections=pairs("--new-infections", new)
    )
    click.echo(result.to_json() if style == "json" else result)
