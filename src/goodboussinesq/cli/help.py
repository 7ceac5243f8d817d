"""How `--help` looks: its examples, and its flags."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

EXAMPLES = {
    "run": [
        "run soliton --t-end 10 --save-every 0.1 --out wave.nc",
        "run '2*exp(-x^2)' --domain -50 50 --n 512 --t-end 10 --out hump.nc",
        "run 'a*cos(x)' --set a=1:6:11 --t-end 2 --stop-when max=50 --out sweep.nc",
    ],
    "resume": [
        "resume wave.nc",
        "resume wave.nc --t-end 20",
        "resume wave.nc --n 4096 --t-end 21 --out finer.nc",
    ],
    "plot": ["plot wave.nc --out wave.png", "plot wave.nc --time 0 --time 5 --out wave.pdf"],
    "export": ["export wave.nc --out wave.mat"],
    "converge": ["converge cnoidal --scheme lrei1,rkn4 --out study"],
    "reproduce": ["reproduce --out paper"],
    "info": ["info", "info wave.nc"],
}


def epilog(examples: list[str]) -> str:
    return "\n\n".join(["Examples:", *(f"  goodboussinesq {line}" for line in examples)])


def _bare_flags(parameters: list[Any]) -> list[Any]:
    """Typer would show <bool> after a flag, as if it took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _bare_flags(super().get_params(ctx))


class Commands(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _bare_flags(super().get_params(ctx))
