"""The terms and circuits of problems with several fields or axes, degree 3, or Neumann ends."""

import pytest

from burgersflow import Problem, build_system, decompose
from burgersflow.circuits.encoding import term_netlist
from burgersflow.circuits.verification.probes import probe_states
from burgersflow.circuits.verification.sampling import check_sampled

CONSTANT = {
    "fields": {"equation": "shallow-water", "pivot": "auto", "alpha": 3},
    "ode": {"equation": "lotka-volterra", "alpha": 3},
    "cubic": {"equation": "allen-cahn", "alpha": 4, "boundary": "neumann-dirichlet"},
    "corners": {
        "equation": "nu*laplace(u) - u*u_y + u_xy + u",
        "n_y": 4,
        "boundary": "dirichlet-neumann",
        "boundary_y": "neumann",
    },
    "three fields": {"equation": "navier-stokes", "stencil_order": 4},
}


@pytest.mark.parametrize("case", CONSTANT)
def test_the_terms_add_up_to_the_matrix(case):
    problem = Problem(**CONSTANT[case], n_t=2)
    terms = decompose(problem)
    total = sum(term.coefficient * term.matrix() for term in terms)
    assert abs(total - build_system(problem).matrix).max() < 1e-12
    assert len({(term.family, term.label) for term in terms}) == len(terms)


@pytest.mark.parametrize("case", CONSTANT)
def test_the_circuits_are_verified_on_a_large_grid(case):
    sizes = {"n_x": 1} if case == "ode" else {"n_x": 2**8}
    system = Problem(**CONSTANT[case] | sizes).system
    terms = decompose(system)
    nets = [term_netlist(term, clean=True) for term in terms]
    check_sampled(system, terms, nets, probe_states(system, 0))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"pivot": 0.5}, "a pivot,"),
        ({"equation": "burgers-2d"}, "2 fields and 2 axes,"),
        ({"boundary": "neumann"}, "a Neumann end,"),
        ({"stencil_order": 4, "n_x": 8}, "stencil_order 4,"),
        ({"equation": "nu*u_xx - (2 + cos(x))*u*u_x", "length": "2*pi"}, "a coefficient that"),
    ],
)
def test_paper_names_what_is_not_its_case(settings, cause):
    with pytest.raises(ValueError, match=f"this problem has {cause}"):
        decompose(Problem(**settings), "paper")
