site_name: skgof
site_description: "Drift and anomaly detection for scikit-learn: how much of the data moved, and where."
strict: true
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options:
              warn_unknown_params: false
              warn_missing_types: false
            filters: ["!^_"]
            inherited_members: true
            merge_init_into_class: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
nav:
  - index.md
  - choosing.md
  - guarantees.md
  - Monitoring:
      - live.md
      - monitor.md
      - checks.md
      - summaries.md
      - windows.md
      - segments.md
      - anomalies.md
      - scikit-learn.md
      - models.md
      - serving.md
      - large-data.md
      - speed.md
      - recipes.md
  - Command line and formats:
      - command-line.md
      - watch.md
      - files.md
      - column-types.md
      - reports.md
      - live-reports.md
      - saved-monitors.md
  - Methods:
      - methods/trimmed-ks.md
      - methods/local-levels.md
      - methods/lp-smooth.md
      - density.md
      - methods/boundary.md
      - methods/contaminated-shift.md
      - methods/joint-drift.md
  - migrating.md
  - api.md
  - contributing.md
