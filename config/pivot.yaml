# yaml-language-server: $schema=schema.json
# Three problems whose Carleman truncation fails about 0, and converges about a pivot.
name: pivot
truncation_figures: true
resources: {verify: sampled} # no matrix is needed

problem: {alpha: [1, 2, 3], scheme: crank-nicolson}

cases:
  - problem: {equation: lotka-volterra, initial: {a: 1.3, b: 0.8}, t_final: 6, n_t: 256, pivot: [0, 1]}
  - problem:
      equation: fisher-kpp
      nu: 0.2
      initial: 0.7 + 0.2*cos(x)
      length: 2*pi
      n_x: 16
      t_final: 3
      n_t: 32
      pivot: [0, 0.7]
  - problem:
      equation: shallow-water
      nu: 0.05
      initial: {h: 1 + 0.2*cos(x), u: 0}
      n_x: 16
      t_final: 2
      n_t: 16
      pivot: [0, {h: 1, u: 0}]
