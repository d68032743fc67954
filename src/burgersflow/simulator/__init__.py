"""The state-vector simulator behind the engine `exact`.

An optimizer runs one circuit thousands of times with different angles, so the circuit is
translated once into arrays that compiled loops can read. Read the modules in this order:

1. `flatten` turns any Qiskit circuit into controlled one-qubit gates, with angles linear in theta,
   and fuses runs of fixed gates on one target.
2. `schedule` turns the gates into passes over the state, groups the passes by tile, and packs them
   as `kernel.packed` describes.
3. `program` binds theta, runs the passes, and runs them backwards for the gradient. The loops
   themselves are in `kernel`.

`products` has the rest of the cost (the matrix L and the weighted norm), `single_tile` computes
the whole cost of a small state in one call, and `threads` shares a large state among cores.
`tangents` is a second, simpler simulator, which gives the state's Jacobian by forward-mode
differentiation. For the engines that run circuits, `paulis` simulates gate noise by Pauli
propagation, and `shots` samples the outcomes.

It is quick because it does little. Fixed gates on one target are fused, diagonal gates are held
back and applied together, and a real circuit has no imaginary parts. A gate visits only the
amplitudes that its controls select, and skips qubits that are still 0. Threads work on fixed
pieces, so no result depends on their number. Eight lanes in place of four would gain 6 %.

The words used throughout:

index
    The number of a basis state. Bit k of it is qubit k, as in Qiskit.
mask
    A set of qubits, as the bits of an integer. A mask and a *value* select the indices with
    `index & mask == value`, which is how controls are written.
plane
    The 2^n real parts of a state, or its 2^n imaginary parts. A state is one flat array of floats:
    the real plane, then the imaginary plane unless the circuit is real.
lanes
    Four neighbouring floats of a plane, which the processor handles in one SIMD instruction.
    Qubits 0 and 1 therefore choose the lane, and the other qubits choose which floats are loaded.
pass
    One loop over the state. It applies a real 2 x 2 matrix to pairs of floats (a *mixing* pass),
    or many diagonal gates at once (a pass of *phases*).
tile
    A part of the state that fits in the cache: the indices that differ from an *origin* only in the
    qubits of a mask. Many passes run on one tile before the next tile is read.
cotangent
    The vector that the adjoint method (arXiv:2009.02823) carries backwards beside the state.
"""
