problem:
  equation: nu*u_xx - u*u_x + 0.2*x*cos(t)
  boundary: dirichlet
  initial: 0.3*sin(x)
  length: pi
  n_x: 4
  n_t: 2
  alpha: 1
vqls: {layers: 1, budget: 6}
qsvt: {tolerance: 0.1}
