# `make docs` builds this into outputs/site. The pages fetch nothing, so they open from disk with no network.
site_name: sinrtrack
site_dir: outputs/site
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]
extra_css: [style.css]

hooks: [scripts/manual/site.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [pipeline]
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_signature_annotations: true
            line_length: 90
            docstring_section_style: list
            filters: ["!^_"]

markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Results: results.md
  - Benchmarks: benchmarks.md
  - How to:
      - how-to/algorithm.md
      - how-to/agent.md
      - how-to/sweep.md
      - how-to/channels.md
      - how-to/scene.md
      - how-to/traces.md
      - how-to/log.md
      - how-to/scheduler.md
  - The paper:
      - method.md
      - differences.md
  - The simulation:
      - scenes.md
      - tracing.md
      - traces.md
      - cell.md
      - ldpc.md
      - network.md
  - The methods:
      - compare.md
      - baselines.md
      - adapter.md
      - native.md
      - logs.md
  - Reference:
      - reference/api.md
      - reference/commands.md
      - configuration.md
      - reference/keys.md
      - formats.md
      - log_formats.md
      - glossary.md
  - Contributing: contributing.md
