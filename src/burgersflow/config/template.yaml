# A burgersflow study. Every key may be left out; the values below are the paper's case.
# A list in place of a value makes a grid axis, and so does {range: 20} or {log: [0.01, 1, 5]}.
# Check this file with `burgersflow validate`, and run it with `burgersflow run`.

# name: my-study # the folder under results/; by default this file's name

problem: # any number may be a formula, such as 0.01/pi
  equation: burgers # `burgersflow list` names the others; or type one:
  # equation: u_t + u*u_x = nu*u_xx + r*u*(1 - u) + 0.1*sin(x)*cos(2*pi*t)
  # constants: {r: 0.5}
  # equation: {h: -d_dx(h*u), u: nu*u_xx - u*u_x - h_x} # a system: each field's rate of change
  boundary: periodic # or dirichlet: walls that keep their initial values; neumann: no flux
  scheme: backward-euler # or crank-nicolson, forward-euler
  stencil_order: 2 # or 4, on periodic axes
  pivot: 0 # the constant state to linearize about; or auto, or {h: 1, u: 0}
  scale: 1 # the unknown is (u - pivot) / scale; or auto
  n_x: 4 # grid points; a power of two
  n_t: 4 # time levels, t = 0 included; a power of two
  alpha: 2 # Carleman truncation order
  nu: 1.0 # viscosity
  dt: 0.25 # or t_final: 0.75
  # length: 2*pi # or dx; by default dx = 2 pi / (n_x - 1)
  # x_min: 0
  # n_y: 4 # adds an axis, with length_y, y_min and boundary_y; so does n_z
  initial: {kind: gaussian, sigma: 0.5}
  # initial: -sin(x)
  # initial: {h: 1 + 0.2*cos(x), u: 0} # for a system
  # initial: {kind: sine, amplitude: 1.0, mean: 0.0}
  # initial: {kind: file, path: u0.csv} # a column u, or x and u; relative to this file
  # initial: {kind: file, path: line.xy, column: U_x, x_column: 0} # names, or numbers from 0
  # initial: {kind: file, path: start.nc, variable: h} # NetCDF or HDF5

decomposition: compact # or paper, pauli

vqls: # leave this section out to count gates only
  ansatz: sim18 # `burgersflow list` names them all; carleman is the most accurate
  layers: 3
  optimizer: [cg, {name: l-bfgs-b, gtol: 1e-6}]
  budget: 2000 # evaluations per run
  cost_function: local # or global
  engine: exact # or hadamard, postselect, which take the next two keys
  # shots: 10000
  # noise: {one_qubit: 1e-4, two_qubit: 1e-3, readout: 1e-2}
  restarts: 1 # starts within one run; the lowest cost wins
  seed: {range: 3}

# qsvt: {method: reflection, tolerance: 1e-3} # a second solver, beside VQLS
# readout: {observable: [energy, profile], shots: 100000} # measure each run's state
# estimate: {tolerance: 0.01} # the T gates of the cheapest solve that is this close to the PDE

comparison: {target: 0.01} # the velocity error that counts as a success
# run_figures: false # saves a tenth of a second for each run
# tracking_uri: http://127.0.0.1:5000 # an MLflow server, in place of results/mlflow.db
