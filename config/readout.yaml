# yaml-language-server: $schema=schema.json
# The paper's warning: reading a flow that decays costs ever more, unless a forcing sustains it.
name: readout
error_budget: false
run_figures: false

problem:
  equation: nu*u_xx - u*u_x + force*sin(x)
  constants: {force: [0, 0.25]}
  initial: sin(x)/4
  length: 2*pi
  n_x: 8
  n_t: 16
  scheme: crank-nicolson
  scale: 1
  t_final: [1, 2, 4, 6, 8]

qsvt: {tolerance: 1e-6} # the last level of the decayed flow is a small part of the state
readout: {observable: energy, level: -1, shots: 1000000, error: 0.01}
