"""The summary of an estimate in a few sentences."""

from collections.abc import Mapping
from textwrap import fill
from typing import Any

_WIDTH = 88
_CHOICES = ("n_x", "n_y", "n_z", "stencil_order", "n_t", "scheme", "alpha", "pivot", "scale")
_GATES = {
    "matrix": "the block encoding",
    "loading": "U_b",
    "phases": "the phases",
    "amplification": "reflections",
}
_ERRORS = {
    "polynomial": "the polynomial",
    "loading": "loading",
    "rotation": "the rotations",
    "readout": "the read-out",
}
_DISCRETISATION = {"space": "grid", "truncation": "truncation", "time": "time steps"}
_COST_MODELS = {
    "unitary": "no gate uses a measurement",
    "measurement": "Toffolis in 4 T, ANDs undone by measurement, mixed-fallback rotations",
}
_ROUNDING = 1e-6  # of the tolerance; a smaller error is shown as 0


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.3g}'):g} %"


def _price(summary: Mapping[str, Any]) -> str:
    price = f"{summary['t_count']:,} T gates on {summary['logical_qubits']:,} logical qubits"
    within = f"within {_percent(summary['tolerance'])} of the PDE's"
    if "observable" not in summary:
        return f"{price}, for one copy of the normalised history {within}. Read-out is extra."
    return (
        f"{price}, to read the final {summary['observable']} {within}, with a confidence of "
        f"{100 * summary['confidence']:.6g} %."
    )


def _gates(summary: Mapping[str, Any]) -> str:
    shares = {name: summary[f"t_{part}"] / summary["t_count"] for part, name in _GATES.items()}
    parts = ", ".join(f"{name} {_percent(share)}" for name, share in shares.items() if share)
    attempts = f"{round(summary['expected_attempts'], 2):,.12g}"
    return f"{parts}. Expected attempts: {attempts}, each of degree {summary['degree']:,}."


def _errors(summary: Mapping[str, Any]) -> str:
    def listed(names: Mapping[str, str]) -> str:
        errors = {name: summary.get(f"{part}_error") for part, name in names.items()}
        return ", ".join(
            f"{name} {_percent(error * (error > _ROUNDING * summary['tolerance']))}"
            for name, error in errors.items()
            if error is not None
        )

    return (
        f"the discretisation {_percent(summary['discretisation_error'])} (alone: "
        f"{listed(_DISCRETISATION)}), {listed(_ERRORS)}."
    )


def _classical(summary: Mapping[str, Any]) -> str:
    if summary["classical_operations"] is None:
        return "no method reached the tolerance within the work allowed."
    return (
        f"{summary['classical_operations']:,} operations: {summary['classical_method']}. Grid "
        f"points: {summary['classical_grid']}; steps: {summary['classical_steps']:,}."
    )


def _assumptions(summary: Mapping[str, Any]) -> str:
    model, extrapolated = summary["cost_model"], ", ".join(summary["extrapolated"].split())
    return (
        f"QSVT by {summary['method']}, on perfect logical qubits. Cost model {model}: "
        f"{_COST_MODELS[model]}. A rotation takes {summary['t_per_rotation']:.3g} T gates. "
        f"Extrapolated: {extrapolated or 'nothing'}."
    )


def in_sentences(summary: Mapping[str, Any]) -> str:
    """The price, the discretisation, where the gates and the error go, and the assumptions."""
    lines = {
        "Price": _price(summary),
        "Chosen": ", ".join(f"{key}={summary[key]}" for key in _CHOICES if key in summary),
        "Gates": _gates(summary),
        "Error": _errors(summary),
        "Classical": _classical(summary),
        "Assumptions": _assumptions(summary),
    }
    indent = max(map(len, lines)) + 2
    wrapped = (
        fill(
            text.replace(" %", "\N{NO-BREAK SPACE}%"),
            _WIDTH,
            initial_indent=f"{label}:".ljust(indent),
            subsequent_indent=" " * indent,
            break_on_hyphens=False,
        )
        for label, text in lines.items()
    )
    return "\n".join(wrapped).replace("\N{NO-BREAK SPACE}", " ")
