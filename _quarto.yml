project:
  type: website
  output-dir: _docs

format:
  html:
    theme: cosmo
    toc: true

website:
  title: spacetsiv
  description: Sparse causal effect estimation from two-sample summary statistics
  search: true
  sidebar:
    style: floating
    collapse-level: 1
    contents:
      - index.ipynb
      - section: The course
        contents: tutorials/*
      - section: How-to
        contents: howto/*
      - section: The paper
        contents: paper/*
      - section: Reference
        contents: reference/*
      - section: Source and API
        contents: api/*
