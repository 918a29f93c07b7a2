site_name: femcfs
site_description: Shell finite elements for the buckling and collapse of cold-formed steel
strict: true
use_directory_urls: false
exclude_docs: /tools/
hooks: [docs/tools/site_hooks.py]

theme:
  name: material
  font: false
  palette: {primary: blue grey, accent: blue}
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

extra:
  generator: false
  polyfills: [assets/iframe-worker.js]  # Made by the hooks. Without it the offline plugin would fetch one.
extra_css: [assets/site.css]

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [., meshing, solvers]
          options:
            docstring_style: google
            docstring_options: {warnings: false}
            docstring_section_style: list
            filters: ["!^_", "!^model_config$"]
            members_order: source
            merge_init_into_class: true
            preload_modules: [femcfs_meshing, femcfs_solvers]
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_signature_annotations: true
            show_source: false

markdown_extensions:
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 2}

validation:
  absolute_links: warn
  anchors: warn
  unrecognized_links: warn

# The hooks add the API reference, and any page that is not listed here.
nav:
  - Start:
      - Home: index.md
      - install.md
      - tutorial.md
      - gallery.md
      - limits.md
      - upgrading.md
  - Modelling:
      - case-file.md
      - sections.md
      - steel.md
      - meshing.md
      - initial-state.md
      - protocol.md
      - rigs.md
      - fasteners.md
      - contact.md
  - ABAQUS:
      - abaqus.md
      - abaqus-joints.md
      - abaqus-export.md
  - Analysis and design:
      - buckling.md
      - peaks.md
      - dsm.md
      - calibration.md
      - studies.md
  - Using femcfs:
      - command-line.md
      - pictures.md
      - python.md
      - results.md
  - Background:
      - theory.md
      - path-following.md
      - performance.md
      - extending.md
  - Validation:
      - validation/README.md
      - validation/protocol.md
      - validation/convergence.md
      - validation/columns.md
      - validation/column-buckling.md
      - validation/plates.md
      - validation/simplified.md
      - validation/databases.md
      - validation/beams.md
      - validation/older.md
      - validation/channels.md
      - validation/contact.md
      - validation/strips.md
