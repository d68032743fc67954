# yaml-language-server: $schema=schema.json
# The forced Burgers flow between walls of Liu et al. (arXiv:2011.03185), at alpha = 1 to 4.
name: liu
truncation_figures: true
resources: {verify: sampled} # no matrix is needed

problem:
  equation: nu*u_xx - d_dx(u**2)/2 + U*exp(-512*(x - 1/4)**2)*cos(2*pi*t)
  constants: {U: 1/sqrt(15)}
  nu: U/20 # a Reynolds number of 20
  initial: -U*sin(2*pi*x)
  boundary: dirichlet
  x_min: -1/2
  length: 1
  n_x: 16
  scheme: forward-euler
  t_final: 3
  n_t: 4096 # they take 4,000 levels, but a register holds a power of two
  alpha: [1, 2, 3, 4]
