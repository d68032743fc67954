"""The paper's illustrations: circuit diagrams, which Qiskit draws, and sparsity patterns."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import Parameter
from qiskit.circuit.library import XGate
from scipy.sparse import csr_array

from burgersflow.figures.style import COLOURS, Drawing, page, styled
from burgersflow.model.layout import Layout

_CIRCUIT_STYLE = {"name": "bw", "fontsize": 15, "subfontsize": 12}
_MOST_ROWS_WITHOUT_OUTLINE = 256


def _wires(layout: Layout, *extra: QuantumRegister) -> QuantumCircuit:
    """Return an empty circuit on the named registers of the layout, and any extra ones."""
    registers = (QuantumRegister(register.width, register.name) for register in layout.registers)
    return QuantumCircuit(*registers, *extra)


def _draw_circuit(circuit: QuantumCircuit, *, top_first: bool) -> Figure:
    """Draw a circuit in one row; `top_first` puts the most significant qubit on top."""
    figure: Figure = circuit.draw(
        "mpl", style=_CIRCUIT_STYLE, fold=-1, reverse_bits=top_first, scale=0.7
    )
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

    figure = _draw_circuit(circuit, top_first=True)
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
    return Drawing(_draw_circuit(circuit, top_first=False), _gate_table(layer))


def _entries(matrices: Mapping[str, csr_array]) -> pd.DataFrame:
    """Return the stored entries of the matrices, with the columns matrix, row, column, value."""
    tables = []
    for name, matrix in matrices.items():
        found = matrix.tocoo()
        columns = {"row": found.row, "column": found.col, "value": found.data}
        tables.append(pd.DataFrame({"matrix": name, **columns}))
    return pd.concat(tables, ignore_index=True)


def _spy(axes: Axes, matrix: csr_array, blocks: int) -> None:
    """Draw a square per entry, over a grid of `blocks` by `blocks`."""
    size = matrix.shape[0]
    corners = ((-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5))
    squares = [
        [(column + dx, row + dy) for dx, dy in corners]
        for row, column in zip(*matrix.nonzero(), strict=True)
    ]
    # The outline keeps an entry visible once it is smaller than a pixel.
    outline = 0.3 if size > _MOST_ROWS_WITHOUT_OUTLINE else 0.0
    axes.add_collection(PolyCollection(squares, color="black", linewidth=outline))
    starts = range(0, size, size // blocks)
    for start in starts[1:]:
        axes.axhline(start - 0.5, color="0.8", linewidth=0.5, zorder=0)
        axes.axvline(start - 0.5, color="0.8", linewidth=0.5, zorder=0)
    ticks = starts[:: max(1, blocks // 4)]
    axes.set(xlim=(-0.5, size - 0.5), ylim=(size - 0.5, -0.5), xticks=ticks, yticks=ticks)
    axes.set(xlabel="column", ylabel="row", aspect="equal")
    axes.spines[:].set_visible(True)


@styled
def draw_sparsity(unpadded: csr_array, padded: csr_array, n_t: int) -> Drawing:
    """Draw L before and after zero padding; the grid separates the time steps."""
    figure = page(3.6)
    panels = {"(a) $L$": unpadded, r"(b) $L^{\mathrm{(e)}}$, zero-padded": padded}
    for axes, (title, matrix) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        _spy(axes, matrix, n_t)
        size = matrix.shape[0]
        axes.set_title(rf"{title}: ${size} \times {size}$, {matrix.nnz} non-zeros")
    return Drawing(figure, _entries({"unpadded": unpadded, "padded": padded}))


@styled
def draw_permutations(identity: csr_array, p1: csr_array, p_plus: csr_array, n_x: int) -> Drawing:
    """Draw how P1 and then P2+ move the identity's columns, to leave F2+ in the top n_x rows."""
    figure = page(2.8)
    panels = {"(a) identity": identity, "(b) $P_1$": p1, r"(c) $P^+ = P_1 \cdot P_2^+$": p_plus}
    for axes, (title, matrix) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        _spy(axes, matrix, n_x)
        axes.set_title(title)
        kept = Rectangle((-0.5, -0.5), n_x**2, n_x, color=COLOURS[5], alpha=0.3, lw=0, zorder=0)
        axes.add_patch(kept)
    label = r"rows kept by $\mathcal{D}$; in (c) they are $F_2^+$"
    figure.legend([kept], [label], loc="outside lower center")
    return Drawing(figure, _entries({"identity": identity, "P1": p1, "P+": p_plus}))
