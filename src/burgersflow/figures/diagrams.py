"""Circuit diagrams, drawn by Qiskit from the circuits that are counted and run."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Parameter
from qiskit.circuit.library import XGate

from burgersflow.figures.style import Drawing, styled
from burgersflow.model.layout import Layout

_STYLE = {"name": "bw", "fontsize": 15, "subfontsize": 12}


def _wires(layout: Layout, *extra: QuantumRegister) -> QuantumCircuit:
    """Return an empty circuit on the named registers of the layout, and any extra ones."""
    registers = (QuantumRegister(register.width, register.name) for register in layout.registers)
    return QuantumCircuit(*registers, *extra)


def _draw(circuit: QuantumCircuit, *, top_first: bool) -> Figure:
    """Draw a circuit in one row; `top_first` puts the most significant qubit on top."""
    figure: Figure = circuit.draw("mpl", style=_STYLE, fold=-1, reverse_bits=top_first, scale=0.7)
    return figure


def _gate_table(circuit: QuantumCircuit) -> pd.DataFrame:
    """Return a row for each gate, with its name, qubits and parameters."""
    return pd.DataFrame(
        {
            "gate": instruction.name,
            "qubits": " ".join(str(circuit.find_bit(q).index) for q in instruction.qubits),
            "parameter": " ".join(map(str, instruction.params)),
        }
        for instruction in circuit.data
    )


@styled
def draw_term(
    completion: QuantumCircuit,
    controls: Mapping[int, int],
    equations: Sequence[str],
    layout: Layout,
) -> Drawing:
    """Draw a term's block encoding over its equations, with the most significant qubit on top.

    Args:
        completion: U2, which applies the term's unitary completion; its last qubit is the flag.
            It stands left of the divider.
        controls: By qubit, its value in the rows where the term is non-zero. U1, right of the
            divider, flips the flag on those rows.
        equations: The lines of mathtext under the circuit.
        layout: The registers, which name the wires.
    """
    circuit = _wires(layout, QuantumRegister(1, "flag")).compose(completion)
    circuit.barrier()
    # Open circles stand for the X pairs around the controls on 0.
    control_state = sum(bit << place for place, bit in enumerate(controls.values()))
    gate = XGate().control(len(controls), ctrl_state=control_state, annotated=False)
    circuit.append(gate, [*controls, circuit.num_qubits - 1])

    figure = _draw(circuit, top_first=True)
    axes = figure.axes[0]
    divider = next(line for line in axes.lines if line.get_linestyle() == "--")
    for name, offset, align in (("$U_2$", -0.3, "right"), ("$U_1$", 0.3, "left")):
        x = np.asarray(divider.get_xdata())[0] + offset
        axes.text(x, 0.55, name, ha=align, va="bottom", fontsize=12)
    caption = "\n".join(equations)
    axes.text(0.5, 0, caption, transform=axes.transAxes, ha="center", va="top", ma="left", size=11)
    return Drawing(figure, _gate_table(circuit))


@styled
def draw_ansatz(layer: QuantumCircuit, layout: Layout) -> Drawing:
    """Draw one ansatz layer, with qubit 0 on top as in Sim et al."""
    names = [Parameter(rf"$\theta_{{{index}}}$") for index in range(layer.num_parameters)]
    circuit = _wires(layout).compose(layer.assign_parameters(names))
    return Drawing(_draw(circuit, top_first=False), _gate_table(layer))
