# yaml-language-server: $schema=schema.json
# Each named equation: solved by VQLS, counted, and pictured beside the PDE's own solution.
name: equations
space_time_figures: true

problem: {n_x: 16, n_t: 8, alpha: 2, length: 2*pi, scheme: crank-nicolson, scale: auto}

cases:
  - problem: {equation: burgers, nu: 0.5, initial: sin(x)/2, t_final: 1}
  - problem: # between a hot and a cold wall; it is linear, so alpha = 1 is exact
      equation: heat
      boundary: dirichlet
      initial: 1 - x/(2*pi) + sin(x)**2/2
      nu: 0.5
      t_final: 1
      alpha: 1
  - problem: {equation: fisher-kpp, nu: 0.2, initial: 0.05*exp(-cos(x) - 1), t_final: 1}
  - problem: {equation: kdv-burgers, nu: 0.2, constants: {delta: 0.5}, initial: sin(x)/4, t_final: 1}
  - problem: {equation: kuramoto-sivashinsky, nu: 0.5, initial: sin(x)/5, t_final: 1}

vqls:
  ansatz: carleman
  layers: 2
  optimizer: {name: levenberg-marquardt, maxiter: 100}
