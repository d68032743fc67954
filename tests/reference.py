"""A dense model written straight from the paper's equations. It imports nothing of the package."""

from functools import reduce
from itertools import product

import numpy as np

RHO = [*np.eye(4).reshape(4, 2, 2), np.eye(2)]


def kron(*factors):
    return reduce(np.kron, factors, np.eye(1))


def bits(n):
    return int(np.ceil(np.log2(n)))


def burgers_rhs(u, nu, dx):
    right, left = np.roll(u, -1), np.roll(u, 1)
    return nu * (right - 2 * u + left) / dx**2 - u * (right - left) / (2 * dx)


def padded_matrix(p):
    """L^(e) entry by entry, from the product rule on each monomial u_a u_b ..."""
    block = p.n_x**p.alpha
    size = block << bits(p.alpha)

    def index(monomial):
        return (len(monomial) - 1) * block + reduce(lambda a, b: a * p.n_x + b, monomial)

    a = np.zeros((size, size))
    for order in range(1, p.alpha + 1):
        for monomial in product(range(p.n_x), repeat=order):
            for place, j in enumerate(monomial):
                before, after = monomial[:place], monomial[place + 1 :]
                row = a[index(monomial)]
                row[index(monomial)] -= 2 * p.nu / p.dx**2
                for side in (1, -1):
                    neighbour = (j + side) % p.n_x
                    row[index((*before, neighbour, *after))] += p.nu / p.dx**2
                    if order < p.alpha:
                        row[index((*before, j, neighbour, *after))] -= side / (2 * p.dx)
    matrix = np.eye(p.n_t * size) - np.eye(p.n_t * size, k=-size)
    for step in range(1, p.n_t):
        rows = slice(step * size, (step + 1) * size)
        matrix[rows, rows] -= p.dt * a
    return matrix


def padded_rhs(p, u0):
    rhs = np.zeros((p.n_t, 1 << bits(p.alpha), p.n_x**p.alpha))
    for order in range(1, p.alpha + 1):
        rhs[0, order - 1, : p.n_x**order] = kron(*[u0] * order).ravel()
    return rhs.ravel()


def commutation(a, b):
    """K^(a,b), by its definition: K vec(M) = vec(M^T) for an a-by-b matrix M."""
    units = np.eye(a * b)
    return np.column_stack([unit.reshape(a, b, order="F").T.ravel("F") for unit in units])


def paper_terms(p):
    """(family, coefficient, matrix) for each term, as the paper's Kronecker products."""
    s, m, n = bits(p.n_x), bits(p.n_t), p.n_x
    eye = np.eye

    def power(k, count):
        return kron(*[RHO[k]] * count)

    def element(i, j):
        return np.outer(*eye(1 << bits(p.alpha))[[i, j]])

    rest = eye(n**p.alpha << bits(p.alpha))
    yield "L1", 1.0, kron(power(4, m), rest)
    yield "L1", -1.0, kron(power(4, m - 1), RHO[2], rest)
    for j in range(2, m + 1):
        yield "L1", -1.0, kron(power(4, j - 2), RHO[2], power(1, m - j + 1), rest)

    stencil = [(-2, power(4, s))]
    for up, down in ((1, 2), (2, 1)):
        stencil += [(1, kron(power(4, s - 1), RHO[up])), (1, power(up, s))]
        for i in range(2, s + 1):
            stencil.append((1, kron(power(4, i - 2), RHO[up], power(down, s - i + 1))))

    for sign, time in ((1, power(4, m)), (-1, power(0, m))):
        for j in range(1, p.alpha + 1):
            for left in range(j):
                low = eye(n ** (j - left - 1))
                head = kron(time, element(j - 1, j - 1), power(0, s * (p.alpha - j)), eye(n**left))
                for weight, factor in stencil:
                    yield "L2a", -p.dt * sign * weight * p.nu / p.dx**2, kron(head, factor, low)
                if j == p.alpha:
                    continue
                head = kron(time, element(j - 1, j), power(0, s * (p.alpha - j - 1)))
                for side in (1, -1):
                    f = np.zeros((n * n, n * n))
                    for i in range(n):
                        f[i, i * n + (i + side) % n] = 1
                    middle = (
                        kron(power(0, s), commutation(n**left, n))
                        @ kron(f, eye(n**left))
                        @ commutation(n * n, n**left)
                    )
                    yield "L2b", p.dt * sign * side / (2 * p.dx), kron(head, middle, low)


def local_cost(matrix, u_b, state):
    """The paper's (1/2)(1 - (1/n) sum_k <U_b Z_k U_b†> / <L†L>)."""
    n = bits(len(state))
    image = matrix @ state
    total = 0
    for k in range(n):
        z = kron(np.eye(1 << (n - 1 - k)), np.diag([1, -1]), np.eye(1 << k))
        total += np.vdot(image, u_b @ z @ u_b.conj().T @ image).real
    return (1 - total / np.vdot(image, image).real / n) / 2


def angles(count):
    return np.random.default_rng(count).uniform(0, 2 * np.pi, count)


def finite_differences(function, theta, h=1e-5):
    steps = h * np.eye(len(theta))
    return np.array([function(theta + step) - function(theta - step) for step in steps]) / (2 * h)


DIFFERENCES = [
    {0: 1},
    {-1: -1 / 2, 1: 1 / 2},
    {-1: 1, 0: -2, 1: 1},
    {-2: -1 / 2, -1: 1, 1: -1, 2: 1 / 2},
    {-2: 1, -1: -4, 0: 6, 1: -4, 2: 1},
]
THETA = {"backward-euler": 1, "crank-nicolson": 0.5, "forward-euler": 0}


def grid_rhs(p, text):
    """du/dt on the grid as a function of u and t, by running an equation's text as Python."""

    def derivative(u, order):
        return sum(w * np.roll(u, -s) for s, w in DIFFERENCES[order].items()) / p.dx**order

    def slope(u, t):
        names = {"u" + "_" * bool(k) + "x" * k: derivative(u, k) for k in range(5)}
        names |= {"x": p.x_min + p.dx * np.arange(p.n_x), "t": t, "nu": p.nu, **p.constants}
        names["d_dx"] = lambda values: derivative(values + 0 * u, 1)
        change = eval(text, dict(vars(np)), names) + 0 * u
        if p.boundary == "dirichlet":
            change[[0, -1]] = 0
        return change

    return slope


def general_system(p, text, u0):
    """The padded L and B of any equation, with F0, F1 and F2 found by probing `grid_rhs`.

    F2 is made symmetric here, so another L may differ except on symmetric tensors.
    """
    n, units = p.n_x, np.eye(p.n_x)

    def slope(v, t=0.0):
        return grid_rhs(p, text)(p.scale * v, t) / p.scale

    def even(v):
        return (slope(v) + slope(-v)) / 2 - slope(0 * v)

    f1 = np.column_stack([(slope(e) - slope(-e)) / 2 for e in units])
    f2 = np.column_stack([(even(a + b) - even(a - b)) / 4 for a in units for b in units])
    block = n**p.alpha
    size = block << bits(p.alpha)

    def generator(t):
        a, parts = np.zeros((size, size)), {-1: slope(np.zeros(n), t)[:, None], 0: f1, 1: f2}
        for order, (up, f) in product(range(1, p.alpha + 1), parts.items()):
            if 1 <= order + up <= p.alpha:
                lifted = sum(
                    kron(np.eye(n**k), f, np.eye(n ** (order - k - 1))) for k in range(order)
                )
                row, column = (order - 1) * block, (order + up - 1) * block
                a[row : row + n**order, column : column + n ** (order + up)] = lifted
        return a

    matrix = np.eye(p.n_t * size) - np.eye(p.n_t * size, k=-size)
    rhs = padded_rhs(p, u0 / p.scale)
    for m in range(1, p.n_t):
        for level, weight in ((m, THETA[p.scheme]), (m - 1, 1 - THETA[p.scheme])):
            t, rows = level * p.dt, slice(m * size, (m + 1) * size)
            matrix[rows, level * size : (level + 1) * size] -= weight * p.dt * generator(t)
            rhs[m * size : m * size + n] += weight * p.dt * slope(np.zeros(n), t)
    return matrix, rhs


def random_settings(seed, n_x=4, n_t=4, alpha=2):
    """The keys of a random problem. Seeds 0 to 11 hold each scheme, boundary and forced or not."""
    random = np.random.default_rng(seed)
    walls, forced = seed % 2 == 1, seed // 2 % 2 == 1
    fields = ["u", "u_x", "u_xx"] + ([] if walls else ["u_xxx", "u_xxxx"])
    terms = [random.choice(fields), random.choice(fields), "*".join(random.choice(fields, 2))]
    terms += [
        "d_dx(u**2)" if walls else random.choice(["d_dx(u**2)", "d_dx(u*u_x)", "d_dx(u_xxx)"])
    ]
    if forced:
        terms += ["cos(x + 1)*sin(3*t + 0.4)", random.choice(["x", "exp(-x - t)", "t*x**2", "1"])]
    text = " + ".join(f"{random.normal(0, 0.2):.3f}*{term}" for term in terms)
    return {
        **{"n_x": n_x, "n_t": n_t, "alpha": alpha, "dt": 0.15, "dx": 1.3, "x_min": -0.7},
        "equation": f"nu*u_xx + {text}",
        "nu": 0.7,
        "boundary": "dirichlet" if walls else "periodic",
        "scheme": list(THETA)[seed % 3],
        "scale": round(random.uniform(0.5, 2), 2),
        "initial": {"values": random.normal(0, 0.5, n_x).tolist()},
    }
