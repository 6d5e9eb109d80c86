site_name: Atrialab
site_description: Separate, detect and benchmark the atrial activity of ECGs
copyright: Research software, not a medical device.
site_dir: out/site
# So that the pages also open from a folder, with no server.
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/

nav:
  - Start: index.md
  - Gallery: gallery.md
  - Analyse my recordings:
      - Analysing recordings: analyze.md
      - Measurements and episodes: measurements.md
      - File formats: formats.md
      - Viewing and marking: view.md
  - Add and test a method:
      - Tutorial: tutorial.md
      - Plugins: plugins.md
  - Compare methods:
      - Benchmarking: benchmarking.md
      - Data sets: datasets.md
      - Simulator: simulator.md
      - Leaderboard: leaderboard.md
      - Speed: speed.md
      - The papers' claims: papers.md
  - How each method works:
      - Choosing a method: methods.md
      - Detectors:
          - auto, matched: auto.md
          - cwt: methods/cwt.md
          - threshold: methods/threshold.md
          - QRS complexes: methods/beats.md
          - Other programs: methods/peers.md
      - Separators:
          - auto: methods/auto-separator.md
          - abs, stc: methods/cancellation.md
          - asvc: methods/asvc.md
          - temporal-pca: methods/temporal-pca.md
          - pca: methods/pca.md
          - ica: methods/ica.md
          - ica-sobi: methods/ica-sobi.md
          - pica: methods/pica.md
          - sumer, sumer-scan: methods/sumer.md
          - combiner: methods/combiner.md
      - Validators:
          - residue: methods/residue.md
          - spectral: methods/spectral.md
          - reference-correlation: methods/reference-correlation.md
          - wavelet-energy: methods/wavelet-energy.md
  - Reference:
      - Commands: commands.md
      - Python and parameters: reference.md
      - Glossary: glossary.md
      - Architecture: architecture.md

theme:
  name: material
  # The site asks no other server for anything.
  font: false
  icon:
    logo: material/heart-pulse
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight, toc.follow]
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

hooks: [docs/links_hook.py, docs/reference_hook.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [framework]
          options:
            docstring_section_style: list
            docstring_options: { warn_missing_types: false }
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_source: false
            show_bases: false

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
