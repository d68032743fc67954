"""Each solution of the error budget, against one found another way."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from burgersflow.diagnosis import odes

import reference


@pytest.mark.parametrize("stiff", [False, True])
def test_the_two_odes(uneven, monkeypatch, stiff):
    monkeypatch.setattr(odes, "_STIFF", 0 if stiff else np.inf)
    p = uneven(4, 4, 3)
    u0 = p.initial_velocity()
    ode = solve_ivp(
        lambda _, u: reference.burgers_rhs(u, p.nu, p.dx),
        p.t[[0, -1]],
        u0,
        "LSODA",
        p.t,
        rtol=1e-12,
        atol=1e-13,
    )
    assert_allclose(odes.semi_discrete.__wrapped__(p), ode.y.T, atol=1e-9)
    size = 4 * 4**3
    generator = (np.eye(size) - reference.padded_matrix(p)[-size:, -size:]) / p.dt
    start = reference.padded_rhs(p, u0)[:size]
    expected = [(expm(generator * t) @ start)[:4] for t in p.t]
    assert_allclose(odes.truncations.__wrapped__(p)[2], expected, atol=1e-10)


def test_the_stiff_solver_is_given_the_true_jacobian(uneven):
    equations = odes._Equations(uneven(8), 3, [(0, 0, 0), (1, 0, 0), (2, 0, 1), (2, 1, 0)])
    point = reference.angles(24)
    expected = reference.finite_differences(lambda u: equations.slope(0, u), point).T
    assert_allclose(equations.jacobian(0, point).toarray(), expected, atol=1e-8)
