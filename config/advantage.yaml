# yaml-language-server: $schema=schema.json
# The T gates of a QSVT solve against tolerance, grid and Reynolds number, beside a classical solve.
name: advantage
error_budget: false
resources: {verify: sampled, precision: auto} # no matrix is needed

problem: {initial: sin(x), length: 2*pi, nu: 0.5, t_final: 0.5}
estimate: {method: [reflection, inversion], tolerance: 0.01}

cases:
  - estimate: {tolerance: [0.03, 0.01, 0.003, 0.001, 0.0001]}
  - {problem: {n_x: [16, 64, 256, 1024]}, estimate: {fixed: [n_x]}}
  - problem: {nu: [2, 0.1, 0.02, 0.004]}
  - {problem: {nu: 0.02, t_final: 2}, estimate: {method: reflection}} # past the shock
