# The hooks run the tools of the `dev` extra, so that they agree with CI. Commit from that environment.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types: [python]
      - id: mypy
        name: mypy
        entry: mypy
        language: system
        files: ^skgof/
        pass_filenames: false
      - id: lint-imports
        name: imports run one way
        entry: lint-imports
        language: system
        files: ^skgof/
        pass_filenames: false
