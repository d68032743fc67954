"""The ansätze that come with the package. This module loads no Qiskit."""

ANSATZE = {
    **{f"sim{k}": f"circuit {k} of Sim, Johnson and Aspuru-Guzik" for k in range(1, 20)},
    "real_amplitudes": "Qiskit's RY layers between CX chains",
    "efficient_su2": "Qiskit's RY and RZ layers between CX chains",
    "ry_cry": "RY on each qubit, then a ring of controlled RY",
    "carleman": "built on the structure of the padded Carleman vector",
}

WITHOUT_IDLE_LAYER = ("sim9",)
"""Those whose layer changes the state wherever it goes: `sim9` has H and CZ on every qubit."""


def cannot_grow(name: str, layers: int) -> str:
    """Why `warm_start: layers` is refused for an ansatz, at the step from `layers` layers."""
    return (
        f"warm_start 'layers' would lose its progress with the ansatz {name!r}: wherever layer "
        f"{layers + 1} is added, it changes the state even with its angles at 0; "
        "use warm_start 'none', or an ansatz whose layer is then idle"
    )
