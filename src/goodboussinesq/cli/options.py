"""Options that `run` and `resume` share, and the list of seeds."""

import itertools
import re
from typing import Annotated

import typer

from ..core import require_memory

ThreadsOption = Annotated[
    int | None,
    typer.Option(help="Threads to use; by default, every core.", rich_help_panel="Resources"),
]
CheckpointOption = Annotated[
    float,
    typer.Option(
        metavar="SECONDS",
        help="Wall time between checkpoints, besides those at saved frames.",
        rich_help_panel="Resources",
    ),
]


def parse_seeds(text: str) -> list[int]:
    """The seeds in a list such as "0-99" or "1,5,10-12"; a range includes both ends."""
    ranges = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,18})\s*(?:-\s*(\d{1,18})\s*)?", part)
        if not match or int(match[2] or match[1]) < int(match[1]):
            raise ValueError(
                f"--seeds {text} is not understood; write seeds and rising ranges of them, "
                "such as 0-99 or 1,5,10-12."
            )
        ranges.append(range(int(match[1]), int(match[2] or match[1]) + 1))
    count = sum(map(len, ranges))
    require_memory(256 * count, f"A list of {count} members", "use fewer --seeds")
    seeds = list(itertools.chain(*ranges))
    if len(set(seeds)) < count:
        raise ValueError(f"--seeds {text} names a seed twice; list each once.")
    return seeds
