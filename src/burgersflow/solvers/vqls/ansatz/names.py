"""The ansätze that come with the package. This module loads no Qiskit.

To add one that repeats a layer of standard gates, add its recipe to `RECIPES`. Any other needs its
description in `ANSATZE`, and a branch in `_shipped` of `build.py`.
"""

from typing import NamedTuple


class Recipe(NamedTuple):
    """An ansatz that repeats one layer.

    The layer is a row of words such as `ry` or `crz:ring_a`. Each is a standard gate of Qiskit with
    at most one angle, and where it goes: a key of `PATTERNS` in `sim.py`, or else on every qubit.
    """

    layer: str
    opening: str = ""
    """Gates that come once, before the first layer."""
    description: str = ""
    """For the command's list; the circuits of Sim et al. go by their numbers."""


RECIPES = {
    "sim1": Recipe("rx rz"),
    "sim2": Recipe("rx rz cx:chain"),
    "sim3": Recipe("rx rz crz:chain"),
    "sim4": Recipe("rx rz crx:chain"),
    "sim5": Recipe("rx rz crz:pairs rx rz"),
    "sim6": Recipe("rx rz crx:pairs rx rz"),
    "sim7": Recipe("rx rz crz:even rx rz crz:odd"),
    "sim8": Recipe("rx rz crx:even rx rz crx:odd"),
    "sim9": Recipe("h cz:chain rx"),
    "sim10": Recipe("cz:closed ry", opening="ry"),
    "sim11": Recipe("ry rz cx:even ry:inner rz:inner cx:odd"),
    "sim12": Recipe("ry rz cz:even ry:inner rz:inner cz:odd"),
    "sim13": Recipe("ry crz:ring_a ry crz:ring_b"),
    "sim14": Recipe("ry crx:ring_a ry crx:ring_b"),
    "sim15": Recipe("ry cx:ring_a ry cx:ring_b"),
    "sim16": Recipe("rx rz crz:even crz:odd"),
    "sim17": Recipe("rx rz crx:even crx:odd"),
    "sim18": Recipe("rx rz crz:ring_a"),
    "sim19": Recipe("rx rz crx:ring_a"),
    "ry_cry": Recipe("ry cry:ring_a", description="RY on each qubit, then a ring of controlled RY"),
}

_OF_SIM = {f"sim{k}": f"circuit {k} of Sim, Johnson and Aspuru-Guzik" for k in range(1, 20)}
ANSATZE = {
    **_OF_SIM,
    "real_amplitudes": "Qiskit's RY layers between CX chains",
    "efficient_su2": "Qiskit's RY and RZ layers between CX chains",
    **{name: _OF_SIM.get(name, recipe.description) for name, recipe in RECIPES.items()},
    "carleman": "built on the structure of the padded Carleman vector",
    "mps": "a sequential matrix-product circuit, with few two-qubit gates",
}
"""The description of each shipped ansatz."""
FROM_THE_DATA = ("carleman", "mps")
"""At theta = 0 these hold the initial condition at every time level, so they start near there."""

WITHOUT_IDLE_LAYER = ("sim9",)
"""The ansätze whose layer is not the identity at zero angles, wherever it is inserted."""


def cannot_grow(name: str, layers: int) -> str:
    """Why `warm_start: layers` is refused for an ansatz, at the step from `layers` layers."""
    return (
        f"warm_start 'layers' would lose its progress with the ansatz {name!r}: wherever layer "
        f"{layers + 1} is added, it changes the state even with its angles at 0; "
        "use warm_start 'none', or an ansatz whose layer is then idle"
    )
