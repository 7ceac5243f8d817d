"""The options that watch a run, and stop it."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Any

from typer import Option


class BlowUpChoice(StrEnum):
    RAISE = "raise"
    MARK = "mark"


BlowUpOption = Annotated[
    BlowUpChoice,
    Option(help="With mark, a blow-up is noted in the file, and the exit status is 0."),
]


@dataclass(frozen=True)
class WatchOptions:
    panel = "Watching and stopping"

    watch: Annotated[
        list[str] | None,
        Option(
            metavar="NAMES",
            help="Series to store, such as max,energy. The others are min, momentum, tail, a "
            "Sobolev norm such as H1, and z at a point, such as 'z(0.5)'.",
        ),
    ] = None
    watch_every: Annotated[
        float | None, Option(help="Time between their values; by default, every step.")
    ] = None
    stop_when: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=LEVEL",
            help="Stop each member when this first crosses the level, as in max=5.",
        ),
    ] = None
    on_blow_up: BlowUpOption = BlowUpChoice.RAISE

    def keywords(self) -> dict[str, Any]:
        """The same for `io.run`."""
        if self.watch_every is not None and not self.watch:
            raise ValueError("--watch-every needs something to watch; add --watch max, say.")
        levels = {}
        for text in _items(self.stop_when):
            name, _, level = text.partition("=")
            if name in levels:
                raise ValueError(f"--stop-when names {name} twice; give it one level.")
            try:
                levels[name] = float(level)
            except ValueError:
                raise ValueError(
                    f"--stop-when {text} is not understood; write NAME=LEVEL, such as max=5. "
                    "The run stops on a crossing from either side."
                ) from None
        return {
            "watch": _items(self.watch),
            "watch_every": self.watch_every,
            "stop_when": levels,
            "on_blow_up": self.on_blow_up.value,
        }


def _items(options: list[str] | None) -> list[str]:
    return [item.strip() for option in options or () for item in option.split(",")]
