# yaml-language-server: $schema=schema.json
# How the cost of loading the matrix grows, from 4 to 2^20 grid points and time steps.
name: scaling
scaling_figures: true
error_budget: false # these problems are only counted

problem:
  - {n_x: 4, n_t: 4, alpha: [2, 4, 8]}
  - {n_x: 8, n_t: 8, alpha: [2, 4, 8]}
  - {n_x: 16, n_t: 16, alpha: [2, 4, 8]}
  - {n_x: 32, n_t: 32, alpha: [2, 4, 8]}
  - {n_x: 64, n_t: 64, alpha: [2, 4, 8]}
  - {n_x: 256, n_t: 256, alpha: [2, 4, 8]}
  - {n_x: 1024, n_t: 1024, alpha: [2, 4, 8]}
  - {n_x: 4096, n_t: 4096, alpha: [2, 4, 8]}
  - {n_x: 16384, n_t: 16384, alpha: [2, 4, 8]}
  - {n_x: 65536, n_t: 65536, alpha: [2, 4, 8]}
  - {n_x: 262144, n_t: 262144, alpha: [2, 4, 8]}
  - {n_x: 1048576, n_t: 1048576, alpha: [2, 4, 8]}

decomposition: [paper, compact]
baseline: pauli # where it fits

resources:
  work: clean
  precision: auto # the subnormalisation grows as n_x^2, and each rotation's error with it
  verify: sampled # at every size, so that only pauli needs a matrix
