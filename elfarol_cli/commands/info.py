"""elfarol info and elfarol schema"""

import warnings
from pathlib import Path

import click

from ..api.functions import load
from ..errors import ResultWarning
from .options import json_option, result_argument
from .printing import print_blocks, print_json


@click.command(short_help="Say what a result is: model, axes, tables and warnings.")
@result_argument
@json_option
def info(path: Path, as_json: bool) -> None:
    """Say what a result is: its model, axes, tables, versions and warnings.

    Keys that have their default values are shown only by --json.

    \b
    Example:
      elfarol info result.h5
    """
    from ..report.info import info_blocks

    warnings.simplefilter("ignore", ResultWarning)  # they are part of the answer
    description = load(path).info()
    if as_json:
        print_json(description)
    else:
        print_blocks(info_blocks(description))


@click.command(short_help="Print the spec's JSON Schema, for editors.")
def schema() -> None:
    """Print the spec's JSON Schema, with which an editor completes keys and points out slips.

    \b
    Example:
      elfarol schema > elfarol.json

    Then start a spec with the line: # yaml-language-server: $schema=elfarol.json
    """
    from ..spec.json_schema import spec_schema

    print_json(spec_schema())
