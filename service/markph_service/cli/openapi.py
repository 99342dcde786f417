"""`markph openapi`."""

import json

import click

from markph_service.cli.configuration import configured


@click.command("openapi")
def command() -> None:
    """Print the API's OpenAPI document."""
    from markph_service.app import create_app

    with configured() as settings:
        click.echo(json.dumps(create_app(settings).openapi(), indent=2))
