# yaml-language-server: $schema=schema.json
# Lattice Boltzmann: its distance from Navier-Stokes, a solve from circuits, and its cost of loading.
name: boltzmann
truncation_figures: true
scaling_figures: true # of the problems with n_t = n_x

problem: {nu: 0.02, t_final: 5, scheme: crank-nicolson}
resources: {verify: sampled, precision: auto} # no matrix is needed

cases:
  - problem: # two shear waves, whose nonlinear term the pressure does not cancel
      equation: d2q9
      initial: {rho: 1, u: 0.1*cos(y), v: 0.1*cos(2*x)}
      n_x: 16
      n_t: 8
      stencil_order: 4
      alpha: [1, 2, 3, 4]
  - problem: # a sound wave
      equation: d1q3
      initial: {rho: 1, u: 0.1*cos(x)}
      nu: 0.1
      t_final: 1
      n_x: 8
      n_t: 4
      stencil_order: 4
      scale: auto
    resources: {verify: auto}
    qsvt: {tolerance: 1e-4}
  - problem: {equation: [d2q9, d3q19], n_x: 128, n_t: 128}
  - problem: {equation: [d2q9, d3q19], n_x: 256, n_t: 256}
  - problem: {equation: [d2q9, d3q19], n_x: 512, n_t: 512}
  - problem: {equation: [d2q9, d3q19], n_x: 1024, n_t: 1024}
  - problem: {equation: [d2q9, d3q19], n_x: 2048, n_t: 2048}
