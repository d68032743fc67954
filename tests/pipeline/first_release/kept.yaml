problem: {n_x: 2, n_t: 2, alpha: 1, initial: {values: [0.3, -0.1]}}
run_figures: false
vqls: {layers: 1, budget: 6, seed: [0, 1]}
