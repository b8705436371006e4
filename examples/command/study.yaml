# In this folder: descant run study.yaml --jobs 2
name: digits-mlp
command: [python, train.py]
metric: val_loss
max_trials: 30
pruner: {type: median, warmup_steps: 3}
space:
  lr: {type: float, low: 1e-4, high: 1, log: true}
  units: {type: ordinal, choices: [16, 32, 64, 128]}
  solver: {type: categorical, choices: [sgd, adam]}
  momentum: {type: float, low: 0, high: 0.99, when: {solver: [sgd]}}
