"""A dense model of systems of PDEs on up to three axes. It imports nothing of the package.

Fields are arrays [field, x, y, z]. The differences are taken on arrays that are padded by the
boundary conditions, and the Carleman matrices come from evaluating the right-hand side, so nothing
here has a stencil in the package's sense.
"""

import itertools
import math

import numpy as np

WEIGHTS = {
    2: {1: [-1 / 2, 0, 1 / 2], 2: [1, -2, 1]},
    4: {1: np.array([1, -8, 0, 8, -1]) / 12, 2: np.array([-1, 16, -30, 16, -1]) / 12},
}
KEYS = {"x": ("n_x", "length", "boundary"), "y": ("n_y", "length_y", "boundary_y")}
KEYS["z"] = ("n_z", "length_z", "boundary_z")


class Model:
    """The semi-discrete system of some settings, which give each axis's size and length."""

    def __init__(self, settings):
        self.settings, self.names = settings, list(settings["equation"])
        self.axes = [axis for axis, keys in KEYS.items() if keys[0] in settings]
        self.shape = [settings[KEYS[axis][0]] for axis in self.axes]
        self.boundaries = [settings.get(KEYS[axis][2], "periodic") for axis in self.axes]
        self.steps = [
            settings[KEYS[axis][1]] / (n - (boundary != "periodic"))
            for axis, n, boundary in zip(self.axes, self.shape, self.boundaries, strict=True)
        ]
        points = [step * np.arange(n) for step, n in zip(self.steps, self.shape, strict=True)]
        self.known = dict(zip(self.axes, np.meshgrid(*points, indexing="ij"), strict=True))
        self.known |= {"sin": np.sin, "cos": np.cos, "exp": np.exp, "pi": np.pi}
        self.known["nu"] = settings.get("nu", 1.0)

    def difference(self, values, axis, order):
        weights = WEIGHTS[self.settings.get("stencil_order", 2)][order]
        reach, n = len(weights) // 2, self.shape[axis]
        widths = [(reach, reach) if k == axis else (0, 0) for k in range(len(self.axes))]
        padded = np.pad(
            values, widths, "wrap" if self.boundaries[axis] == "periodic" else "reflect"
        )
        parts = (w * padded.take(range(k, k + n), axis) for k, w in enumerate(weights))
        return sum(parts) / self.steps[axis] ** order

    def rate(self, fields, t):
        """dU/dt."""
        names = {**self.known, "t": t}
        for k, axis in enumerate(self.axes):
            names[f"d_d{axis}"] = lambda values, k=k: self.difference(values, k, 1)
        names["laplace"] = lambda u: sum(self.difference(u, k, 2) for k in range(len(self.axes)))
        for name, u in zip(self.names, fields, strict=True):
            names[name] = u
            for k, axis in enumerate(self.axes):
                names[f"{name}_{axis}"] = self.difference(u, k, 1)
                names[f"{name}_{axis}{axis}"] = self.difference(u, k, 2)
                for other in range(k):
                    mixed = self.difference(names[f"{name}_{axis}"], other, 1)
                    names[f"{name}_{self.axes[other]}{axis}"] = mixed
        texts = self.settings["equation"].values()
        rate = np.array([np.zeros(self.shape) + eval(text, names) for text in texts])
        for k, boundary in enumerate(self.boundaries):
            ends = boundary.split("-")
            for place, end in ((0, ends[0]), (-1, ends[-1])):
                if end == "dirichlet":
                    np.moveaxis(rate, k + 1, 0)[place] = 0
        return rate

    def start(self):
        texts = (str(self.settings["initial"][name]) for name in self.names)
        return np.array([np.zeros(self.shape) + eval(text, dict(self.known)) for text in texts])

    def history(self):
        """U[t, field, x, y, z] of the truncated Carleman system, stepped by the theta method.

        The unknowns are the monomials of w = U - pivot up to the degree alpha, each held once.
        """
        settings, start = self.settings, self.start()
        alpha, n_t, dt = settings["alpha"], settings["n_t"], settings["dt"]
        pivot = settings.get("pivot", 0)
        pivot = [pivot[name] if isinstance(pivot, dict) else pivot for name in self.names]
        pivot = np.reshape(pivot, (-1, *[1] * len(self.axes))) + 0 * start
        n = start.size

        def rate_of(w, t):
            return self.rate(pivot + w.reshape(start.shape), t).ravel()

        # The monomials' weights follow from the rate at as many points, by interpolation.
        degree = min(settings.get("degree", 3), alpha)
        weights = _polynomial_weights(lambda w: rate_of(w, 0.0), n, settings.get("degree", 3))
        weights = {key: value for key, value in weights.items() if 0 < len(key) <= degree}
        monomials = [
            each
            for order in range(alpha + 1)
            for each in itertools.combinations_with_replacement(range(n), order)
        ]
        place = {each: k for k, each in enumerate(monomials)}

        def generator(t):
            matrix = np.zeros((len(monomials),) * 2)
            for key, rates in {**weights, (): rate_of(np.zeros(n), t)}.items():
                for monomial in monomials:
                    if len(monomial) - 1 + len(key) > alpha:
                        break
                    for k, factor in enumerate(monomial):
                        source = tuple(sorted(monomial[:k] + monomial[k + 1 :] + key))
                        matrix[place[monomial], place[source]] += rates[factor]
            return matrix

        theta = {"backward-euler": 1, "crank-nicolson": 0.5, "forward-euler": 0}[settings["scheme"]]
        w, one = (start - pivot).ravel(), np.eye(len(monomials))
        levels = [np.array([math.prod(w[k] for k in each) for each in monomials])]
        generators = [generator(m * dt) for m in range(n_t)]
        for before, after in itertools.pairwise(generators):
            known = (one + (1 - theta) * dt * before) @ levels[-1]
            levels.append(np.linalg.solve(one - theta * dt * after, known))
        return pivot + np.array(levels)[:, 1 : n + 1].reshape(n_t, *start.shape)


def _polynomial_weights(function, n, degree):
    """By each monomial's sorted factors, its weight in a vector polynomial up to that degree."""
    keys = [
        each
        for order in range(degree + 1)
        for each in itertools.combinations_with_replacement(range(n), order)
    ]
    points = np.array([np.bincount(np.array(key, int), minlength=n) for key in keys], float)
    design = np.array([points[:, list(key)].prod(axis=1) for key in keys]).T
    found = np.linalg.solve(design, np.array([function(point) for point in points]))
    return {key: row for key, row in zip(keys, found, strict=True) if np.abs(row).max() > 1e-11}


def random_system(seed):
    """The settings of a small random system. The seeds go through each kind of grid in turn."""
    rng = np.random.default_rng(seed)
    grids = [
        (3, {"n_x": 4}),
        (2, {"n_x": 4, "boundary": "neumann"}),
        (1, {"n_x": 4, "n_y": 4, "boundary": "dirichlet-neumann", "boundary_y": "neumann"}),
        (2, {"n_x": 4, "boundary": "neumann-dirichlet"}),
        (1, {"n_x": 8, "stencil_order": 4}),
        (2, {"n_x": 2, "n_y": 4, "boundary_y": "dirichlet"}),
        (1, {"n_x": 2, "n_y": 4, "n_z": 2, "stencil_order": 4}),
        (3, {"n_x": 1}),
    ]
    count, grid = grids[seed % len(grids)]
    axes = [axis for axis, keys in KEYS.items() if grid.get(keys[0], 1) > 1]
    names = ["a", "b", "c"][:count]
    is_small = count * math.prod(grid.get(keys[0], 1) for keys in KEYS.values()) <= 8
    degree = 3 if is_small else 2

    def number():
        return f"{rng.uniform(0.1, 0.5) * rng.choice([-1, 1]):.2f}"

    def wave():
        return f"cos({' + '.join(axes)} + {number()})" if axes else number()

    def factor():
        endings = ["", *(f"_{axis}" for axis in axes), *(["_xy"] if "y" in axes else [])]
        return rng.choice(names) + rng.choice(endings)

    def formula(name):
        terms = [factor(), f"{factor()}*{factor()}", f"{wave()}*{factor()}", f"{wave()}*sin(t + 1)"]
        terms.append("*".join(rng.choice(names, degree)))
        if axes:
            terms += [f"d_d{axes[-1]}({name}*{names[0]})", f"(2 + sin({axes[-1]}))*{name}*{name}"]
        diffusion = f"nu*laplace({name}) + " if axes else ""
        return diffusion + " + ".join(f"{number()}*{term}" for term in terms)

    lengths = {KEYS[axis][1]: 2 * np.pi for axis in ["x", *axes]}
    settings = {
        "equation": {name: formula(name) for name in names},
        "initial": {name: f"{number()} + {number()}*{wave()}" for name in names},
        "pivot": {name: float(number()) for name in names} if rng.integers(2) else 0,
        "scheme": str(rng.choice(["backward-euler", "crank-nicolson"])),
        "scale": float(rng.choice([1, 2.5])),
    }
    return settings | grid | lengths | {"alpha": degree, "n_t": 2, "dt": 0.2, "nu": 0.3}


def history(settings):
    """The fields of the truncated system at each level, shaped as a solution is."""
    found = Model(settings | {"degree": settings["alpha"]}).history()
    return found[:, 0] if len(settings["equation"]) == 1 else found
