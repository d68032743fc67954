"""The caption of each figure and table, by the start of its name."""

from burgersflow.solvers.registry import SOLVERS

CAPTIONS = {
    "solution": (
        "Each field from the classical solve of the linear system, from the run with the lowest "
        "certified error, and their difference."
    ),
    "convergence_orders": (
        "The measured order in dx and dt between the two finest grids, beside the order to "
        "expect, and the mean factor by which an order of alpha changes the truncation error."
    ),
    "convergence": "The cost against the evaluations spent, for the winning start of each run.",
    "error_budget": (
        "The distance between each two neighbouring solutions, from the PDE to the answer. An "
        "error above the nonlinear signal hides the nonlinearity. Of several fields or grid lines, "
        "the curves show the one on which the solutions are farthest apart."
    ),
    "refinement": (
        "Each share of the error against its own knob, on one domain and to one final time."
    ),
    "truncation": (
        "How the linear system approaches the nonlinear ODE on the same grid as alpha grows, "
        "after figure 1 of Liu et al. (arXiv:2011.03185). The distance is the 2-norm over the "
        "fields and the grid, in their units, and max_ode_distance is its largest value over time. "
        "The source is drawn to the height of the solution. Of several fields or grid lines, (a) "
        "shows the one on which the highest order is farthest from the ODE."
    ),
    "space_time": (
        "The answer over x and t, beside the PDE's solution at the same points and their "
        "difference. The answer is that of the run with the lowest certified error, or without "
        "runs the linear system's. The percentage is the 2-norm of the difference, relative to "
        "that of the PDE's solution. Plain ODEs are drawn against t."
    ),
    "maps": (
        "Each field at the last time level, beside the PDE's solution at the same points and their "
        "difference; on three axes, in the plane of z that is farthest from the fields' means. The "
        "answer is that of the run with the lowest certified error, or without runs the linear "
        "system's or the Carleman ODE's. A panel's percentage is the relative 2-norm of what it "
        "shows."
    ),
    "navier_stokes": (
        "The distance of each solution's velocity from incompressible Navier-Stokes with the same "
        "viscosity and start, and that of the Carleman ODE's from the nonlinear ODE's. Each is a "
        "relative 2-norm over all points and time levels, without the density or the pressure."
    ),
    "leaderboard": (
        "The share of seeds that reach the target error, with Wilson's 95 % interval, and the "
        "median and quartiles of the error. A failed run counts as a miss."
    ),
    "error_against_noise": (
        "Median and quartiles over seeds of the final error, against the shots of each circuit "
        "and against the error rate of a two-qubit gate. The dotted line is the target."
    ),
    "error_against_size": "The median error against the size of the ansatz.",
    "error_against": (
        "Median and quartiles over seeds of the error of the best guess so far. A device "
        "evaluation is one setting of the angles on a quantum computer, so a gradient counts all "
        "its shifts."
    ),
    "cost_against": (
        "Median and quartiles over seeds of the noise-free cost of the best guess so far."
    ),
    "gradient_variance": (
        "The variance of a gradient component over uniform angles. A straight line on the "
        "logarithmic axis is a barren plateau."
    ),
    "circuit_": "The block encoding of one term of the paper's decomposition.",
    "ansatz_layer": "One layer of the paper's ansatz, circuit 18 of Sim et al.",
    "permutations": "How the permutation P+ of the advection term is put together.",
    "sparsity": "The non-zero entries of the matrix, before and after zero padding.",
    "scaling_": (
        "A cost of loading the matrix against the grid size, for each decomposition and "
        "truncation order."
    ),
    "resources": "Clifford and T counts of the verified circuits, by family of terms.",
    **{name: f"The outcome of each {name.upper()} run." for name in SOLVERS},
    "estimates": (
        "The cheapest solve that was found for each PDE and tolerance, or why there is none."
    ),
    "price_exponents": (
        "Power laws fitted to the T gates, the classical operations and their ratio. A margin is "
        "half a 95 % interval, from the scatter about the fit alone. The decades to a crossing "
        "count from the end of the range, and assume that the power laws go on."
    ),
    "price": (
        "The expected T gates for one copy of the normalised velocity history, or for reading an "
        "observable, beside the additions and multiplications of a classical solve to the same "
        "tolerance. The lines are fitted power laws. Open markers rest on an extrapolation."
    ),
    "readout_cost": (
        "The state preparations that it takes to read an observable to a given relative error, "
        "against the final time. A flow that decays leaves ever less of the state at its last "
        "level."
    ),
    "readout": (
        "Each observable as the shots found it, in physical units, and the preparations for the "
        "error asked."
    ),
    "claims": "Each number that the paper claims for its case, beside the number obtained.",
    "growth": "Polynomials in s = log2 n_x fitted to the counts.",
    "paper_growth": "The paper's orders of growth beside the fitted ones.",
    "paper_over_compact": (
        "Each cost of the paper's decomposition divided by that of the compact one."
    ),
    "quaternary_mapping": "The paper's table of quaternary indices, recomputed.",
    "completion": "The paper's table of unitary completions, recomputed.",
    "best": (
        "The settings that did best: by the leaderboard, without seeds by the certified error, "
        "and without runs by the T gates."
    ),
}
"""Where one key starts another, the longer comes first."""


def caption_of(name: str) -> str:
    """Return the caption of the figure or table with this name, or an empty text."""
    return next((text for start, text in CAPTIONS.items() if name.startswith(start)), "")
