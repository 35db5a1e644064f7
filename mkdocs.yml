# The manual as a site: `make docs`. tools/manual_site.py gathers all that the README links to, and adds the reference.
site_name: vclink
hooks: [tools/manual_site.py]

theme:
  name: material
  font: false  # Fonts would come from the network.
  features: [content.code.copy, navigation.footer, search.highlight, toc.integrate]
extra:
  generator: false
  polyfills: [iframe-worker.js]

plugins:
  - offline
  - search:
      separator: '[\s\-,:!=\[\]()"/]+|\.(?!\d)'
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: { returns_multiple_items: false, returns_named_value: false, warn_missing_types: false }
            docstring_section_style: list
            inherited_members: true
            merge_init_into_class: true
            show_overloads: false
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }  # GitHub's anchors

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: |
  *.*.md
  LICENSE.md
  /results/paper/

nav:
  - Home: README.md
  - Tutorial: docs/tutorial.md
  - Simulating:
      - docs/commands.md
      - docs/conventions.md
      - docs/studies.md
      - docs/channels.md
      - docs/plots.md
      - docs/python.md
  - Bringing your own:
      - docs/recordings.md
      - docs/blocks.md
      - docs/matrices.md
      - docs/own-data.md
      - docs/sionna.md
  - docs/teaching.md
  - Methods:
      - docs/methods/constellations.md
      - docs/methods/trellis.md
      - docs/methods/pas.md
      - docs/methods/design.md
      - docs/methods/demappers.md
      - docs/methods/codes.md
      - docs/methods/decoder.md
      - docs/methods/polar.md
      - docs/methods/multilevel.md
      - docs/methods/feedback.md
      - docs/methods/fibre.md
      - docs/methods/satellite.md
      - docs/methods/rates.md
      - docs/methods/bounds.md
      - docs/methods/comparison.md
      - docs/methods/statistics.md
      - docs/methods/floors.md
  - Results:
      - docs/paper.md
      - results/gap/README.md
      - results/short/README.md
      - results/floors/README.md
      - results/shaping/tables/README.md
      - results/shaping/README.md
      - results/dvbs2/README.md
      - results/feedback/README.md
      - results/fading/README.md
      - results/fibre/README.md
  - The project:
      - docs/performance.md
      - docs/limits.md
      - docs/architecture.md
      - CHANGELOG.md
