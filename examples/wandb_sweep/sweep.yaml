# A W&B sweep file, as W&B takes it. In this folder: descant run sweep.yaml
name: wine-sgd
program: train.py
method: bayes
run_cap: 20
metric:
  name: val/loss
  goal: minimize
parameters:
  learning_rate: {distribution: log_uniform_values, min: 1e-4, max: 1}
  alpha: {distribution: log_uniform_values, min: 1e-6, max: 0.1}
  penalty: {values: [l1, l2]}
  epochs: {value: 10}
