# yaml-language-server: $schema=schema.json
# A grid fine enough that VQLS solves Burgers' equation itself, and what scale and scheme gain.
name: resolved
space_time_figures: true

problem:
  initial: sin(x)
  length: 2*pi
  nu: 0.5
  t_final: 0.5
  n_x: 16
  alpha: 3
  n_t: [4, 8]
  scheme: [backward-euler, crank-nicolson]
  scale: [1, auto]

vqls:
  ansatz: carleman
  layers: 2
  optimizer: {name: l-bfgs-b, maxiter: 2000}
