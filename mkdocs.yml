site_name: skgof
site_description: "Drift and anomaly detection for scikit-learn: how much of the data moved, and where."
strict: true
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2
extra_css: [style.css]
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
  - Start:
      - index.md
      - Tutorial: tutorial.md
      - glossary.md
      - choosing.md
  - Monitoring:
      - live.md
      - monitor.md
      - windows.md
      - checks.md
      - models.md
      - anomalies.md
      - reports.md
  - In production:
      - command-line.md
      - watch.md
      - serving.md
      - large-data.md
  - Reference:
      - column-types.md
      - files.md
      - formats.md
      - saved-monitors.md
      - scikit-learn.md
      - guarantees.md
      - speed.md
      - api.md
  - Methods:
      - methods/trimmed-ks.md
      - methods/local-levels.md
      - methods/lp-smooth.md
      - methods/density.md
      - methods/boundary.md
      - methods/contaminated-shift.md
      - methods/joint-drift.md
  - The project:
      - upgrading.md
      - migrating.md
      - contributing.md
