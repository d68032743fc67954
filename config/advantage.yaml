# yaml-language-server: $schema=schema.json
# The T gates of four flows against tolerance, grid and Reynolds number, beside a classical solve.
name: advantage
error_budget: false
resources: {verify: sampled, precision: auto} # no matrix is needed

problem: {length: 2*pi, nu: 0.5, t_final: 0.5}
estimate:
  cost_model: measurement
  observable: [null, energy] # one copy of the history; and the last energy, with its read-out

cases:
  # Burgers' equation in one dimension: the resolved case.
  - problem: &line {initial: sin(x)}
    estimate: {tolerance: [0.03, 0.01, 0.003, 0.001, 0.0003, 0.0001]}
  - problem: {<<: *line, n_x: [16, 32, 64, 128, 256]}
    estimate: {fixed: [n_x]}
  - problem: {<<: *line, nu: [2, 0.1, 0.02, 0.004]}
  - problem: {<<: *line, nu: 0.02, t_final: 2} # past the shock
    estimate: {observable: null}

  # In two and three dimensions: shear waves that carry one another along.
  - problem: &plane {equation: burgers-2d, initial: {u: sin(y), v: sin(x)}}
    estimate: {tolerance: [0.05, 0.03, 0.01, 0.005, 0.003]}
  - problem: {<<: *plane, nu: [1, 0.1, 0.02]}
    estimate: {tolerance: 0.03}
  - problem: {<<: *plane, n_x: [8, 16, 32, 64]}
    estimate: {tolerance: 0.03, fixed: [n_x, n_y]}
  - problem: &cube {equation: burgers-3d, initial: {u: 0.4*sin(y), v: 0.4*sin(z), w: 0.4*sin(x)}}
    estimate: {tolerance: [0.03, 0.01, 0.005, 0.002]}
  - problem: {<<: *cube, nu: [0.1, 0.02]}
    estimate: {tolerance: 0.03}
  - problem: {<<: *cube, n_x: [4, 8, 16]}
    estimate: {tolerance: 0.03, fixed: [n_x, n_y, n_z], observable: null}

  # Lattice Boltzmann. The density 1 counts in the history's norm, so the tolerances are lower.
  - problem: &lattice
      equation: d2q9
      initial: {rho: 1, u: 0.2*cos(y), v: 0.2*cos(2*x)}
      nu: 0.1
      t_final: 1
    estimate: {observable: null, tolerance: [0.008, 0.005, 0.003, 0.002]}
  - problem: *lattice
    estimate: {observable: energy, field: u, tolerance: [0.02, 0.01, 0.005]}
  - problem: {<<: *lattice, nu: [0.2, 0.05]}
    estimate: {observable: null, tolerance: 0.005}
  - problem: {<<: *lattice, nu: [0.2, 0.05]}
    estimate: {observable: energy, field: u, tolerance: 0.01}
