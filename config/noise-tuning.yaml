# yaml-language-server: $schema=schema.json
# The steps of the study `noise`: four for each optimizer that has one, on seeds of their own.
name: noise-tuning
comparison: {target: 0.0126} # the nonlinear signal of the paper's case
run_figures: false
trace_points: 20

vqls:
  engine: hadamard
  allocation: weighted
  shots: 1e5
  budget_unit: shots
  budget: 1.65e10 # 3,000 settings of the angles, at 55 circuits each
  seed: {range: [100, 106]}

cases:
  - vqls:
      ansatz: mps
      layers: 1
      optimizer:
        - {name: adam, lr: [0.003, 0.01, 0.03, 0.1]}
        - {name: gradient-descent, learning_rate: [0.1, 0.3, 1, 3]}
        - {name: spsa, learning_rate: [0.03, 0.1, 0.3, 1], perturbation: 0.05}
        - {name: qnspsa, learning_rate: [0.003, 0.01, 0.03, 0.1], perturbation: 0.05}
        - {name: cobyla, rhobeg: [0.03, 0.1, 0.3, 1]}
  - vqls:
      ansatz: sim18
      layers: 3
      optimizer:
        - {name: adam, lr: [0.1, 0.2, 0.5, 1]}
        - {name: gradient-descent, learning_rate: [1, 3, 10, 30]}
        - {name: spsa, learning_rate: [0.1, 0.3, 1, 3], perturbation: 0.05}
        - {name: qnspsa, learning_rate: [0.01, 0.03, 0.1, 0.3], perturbation: 0.05}
        - {name: cobyla, rhobeg: [0.1, 0.3, 1, 3]}
