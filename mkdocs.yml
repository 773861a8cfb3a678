site_name: seisdl
site_description: Seismic interpretation with PyTorch Lightning
site_dir: site

# The site works from its folder, and fetches nothing. So it has no web fonts, and no repo_url, which would call an API.
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey}
extra:
  generator: false
  polyfills: [theme/iframe-worker.js]  # without it, the offline plugin loads one from another host
extra_css: [theme/style.css]
exclude_docs: |
  *.py
  __pycache__/

hooks: [docs/theme/hooks.py]
watch: [README.md, seisdl]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - admonition
  - attr_list
  - pymdownx.highlight: {pygments_lang_class: true}
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search: {separator: '[\s\-.,:=()\[\]]+'}  # so that velocity_kind finds data.velocity_kind=rms
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            docstring_options: {warn_missing_types: false, returns_multiple_items: false, returns_named_value: false}
            extensions: [docs/theme/docstrings.py]
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_signature_annotations: true
            signature_crossrefs: true
            line_length: 88
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_symbol_type_heading: true

# docs/index.md and the README's table list the same pages in the same order. The hooks add the API's pages.
nav:
  - Contents: index.md
  - Start:
      - Getting started: start.md
      - The viewer: viewer.md
      - Upgrading: upgrading.md
  - Interpret:
      - Horizons: horizons.md
      - Faults: faults.md
      - Stratigraphic units: units.md
      - Segmentation: segmentation.md
      - Denoising: denoise.md
      - Attributes: attributes.md
      - Dip and coherence: dip.md
      - Attenuation and dispersion: attenuation.md
      - Depth conversion: depth.md
      - Well ties: ties.md
      - Facies: facies.md
      - Gas: gas.md
      - Scores and warnings: scores.md
  - Do research:
      - Your own method: own-method.md
      - Example scripts: examples.md
      - Training: training.md
      - seisdl in Python: python.md
      - Parts for your own data: data-parts.md
      - Patches for any network: patches.md
      - Files and figures: files-and-figures.md
      - Export to ONNX: export.md
      - Time-frequency transforms: spectra.md
      - Architecture: architecture.md
  - Look up:
      - Running: running.md
      - File formats: formats.md
      - Speed: speed.md
      - Data and papers: data.md
      - API reference: api.md
