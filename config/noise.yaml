# yaml-language-server: $schema=schema.json
# The paper's case on circuits: which optimizer, how many shots, and what gate errors it tolerates.
name: noise
comparison: {target: 0.0126} # the nonlinear signal of the paper's case
run_figures: false
trace_points: 20

vqls:
  engine: hadamard
  allocation: weighted
  budget_unit: shots # each budget is 3,000 settings of the angles, at 55 circuits each
  ansatz: mps
  layers: 1
  seed: {range: 20}
  optimizer: # each step is the best of four in the study `noise-tuning`
    - {name: adam, lr: 0.01}
    - {name: gradient-descent, learning_rate: 1}
    - {name: spsa, learning_rate: 0.03, perturbation: 0.05}
    - {name: qnspsa, learning_rate: 0.01, perturbation: 0.05}
    - {name: cobyla, rhobeg: 1}
    - nft
    - powell
    - cg

cases:
  - vqls: {shots: 1e3, budget: 1.65e8}
  - vqls: {shots: 1e4, budget: 1.65e9}
  - vqls: {shots: 1e5, budget: 1.65e10}
  - vqls: {shots: 1e6, budget: 1.65e11}
  - vqls: {shots: 1e7, budget: 1.65e12}

  # The paper's ansatz, at the fewest and the most shots.
  - vqls:
      {ansatz: sim18, layers: 3, shots: 1e3, budget: 1.65e8, optimizer: &tuned_for_sim18 [
        {name: adam, lr: 0.2},
        {name: gradient-descent, learning_rate: 3},
        {name: spsa, learning_rate: 0.3, perturbation: 0.05},
        {name: qnspsa, learning_rate: 0.1, perturbation: 0.05},
        {name: cobyla, rhobeg: 3},
        nft, powell, cg]}
  - vqls: {ansatz: sim18, layers: 3, shots: 1e7, budget: 1.65e12, optimizer: *tuned_for_sim18}

  # Gate errors give a bias, which hardly varies with the seed.
  - vqls:
      shots: 1e7
      budget: 1.65e12
      optimizer: {name: adam, lr: 0.01}
      seed: {range: 10}
      noise:
        - {two_qubit: 1e-6, one_qubit: 1e-7}
        - {two_qubit: 1e-5, one_qubit: 1e-6}
        - {two_qubit: 1e-4, one_qubit: 1e-5}
  # Extrapolation runs twice the circuits, so each gets half the shots.
  - vqls:
      mitigation: zne
      shots: 5e6
      budget: 1.65e12
      optimizer: {name: adam, lr: 0.01}
      seed: {range: 10}
      noise:
        - {two_qubit: 1e-4, one_qubit: 1e-5}
        - {two_qubit: 1e-3, one_qubit: 1e-4}
        - {two_qubit: 3e-3, one_qubit: 3e-4}
