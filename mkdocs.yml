site_name: descant
site_description: Hyperparameter tuning that needs few trainings and loses none
theme:
  font: false
  features: [content.code.copy, navigation.sections]
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
nav:
  - index.md
  - concepts.md
  - Tuning:
      - guides/fidelity.md
      - guides/checkpoints.md
      - guides/pruning.md
      - guides/objectives.md
      - guides/constraints.md
      - guides/history.md
      - guides/stopping.md
      - guides/changing-a-study.md
      - method.md
  - Running trainings:
      - guides/any-command.md
      - guides/frameworks.md
      - guides/workers.md
      - guides/dashboard.md
  - Switching:
      - guides/from-optuna.md
      - guides/from-wandb.md
      - guides/scikit-learn.md
      - guides/ray-tune.md
  - Reference:
      - reference/python.md
      - reference/cli.md
      - reference/files.md
      - reference/http.md
  - Running a server:
      - operations.md
      - guides/teams.md
      - deploy.md
  - Inside:
      - mathematics.md
      - benchmarks.md
      - architecture.md
      - contributing.md
