# yaml-language-server: $schema=schema.json
# Burgers' equation in two dimensions, solved by QSVT and VQLS, on a flow with a closed form.
name: plane

# The Cole-Hopf flow (u, v) = -2 nu grad(phi) / phi, with phi = 1 + 0.4 exp(-2 nu t) cos(x) cos(y).
problem:
  equation: burgers-2d
  nu: 0.5
  initial:
    u: 0.8*nu*sin(x)*cos(y)/(1 + 0.4*cos(x)*cos(y))
    v: 0.8*nu*cos(x)*sin(y)/(1 + 0.4*cos(x)*cos(y))
  n_x: 8
  n_y: 8
  t_final: 0.5
  n_t: 4
  scheme: crank-nicolson
  scale: auto
  alpha: 2
  stencil_order: 4

cases:
  - problem: {alpha: [1, 2], stencil_order: [2, 4]}
    qsvt: {tolerance: 1e-3}
  - vqls: {ansatz: carleman, layers: 2, optimizer: l-bfgs-b, budget: 300}
  - vqls: {ansatz: mps, layers: [2, 4], optimizer: l-bfgs-b, budget: 300}
