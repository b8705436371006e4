# In this folder: descant run study.yaml
name: pid-controller
command: [awk, -v, "kp={kp}", -v, "ki={ki}", -v, "kd={kd}", -f, simulate.awk]
metric: error
max_trials: 40
space:
  kp: {type: float, low: 0.1, high: 100, log: true}
  ki: {type: float, low: 0.01, high: 100, log: true}
  kd: {type: float, low: 0.01, high: 20, log: true}
