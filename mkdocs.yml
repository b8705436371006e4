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
  - Guides:
      - guides/any-command.md
      - guides/workers.md
      - guides/fidelity.md
      - guides/checkpoints.md
      - guides/pruning.md
      - guides/constraints.md
      - guides/changing-a-study.md
      - guides/dashboard.md
  - Switching:
      - guides/from-optuna.md
      - guides/from-wandb.md
      - guides/scikit-learn.md
      - guides/ray-tune.md
      - guides/history.md
  - Reference:
      - reference/python.md
      - reference/cli.md
      - reference/files.md
      - reference/http.md
  - Running a server:
      - operations.md
      - deploy.md
  - Inside:
      - method.md
      - benchmarks.md
      - architecture.md
      - contributing.md
