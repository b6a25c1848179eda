project:
  type: website
  output-dir: _docs
  resources: assets/*

format:
  html:
    theme: cosmo
    toc: true
    css: assets/pages.css
    include-in-header:
      text: <script src="/assets/wide.js" defer></script>
    grid:
      body-width: 950px
      margin-width: 180px
      gutter-width: 1rem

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
      - section: Source
        contents:
          - section: stats
            contents: api/stats/*
          - section: method
            contents:
              - auto: api/method/*.ipynb
              - section: search
                contents: api/method/search/*
              - section: solvers
                contents: api/method/solvers/*
          - section: robust
            contents:
              - auto: api/robust/*.ipynb
              - section: bayes
                contents: api/robust/bayes/*
          - section: regions
            contents: api/regions/*
          - section: analysis
            contents: api/analysis/*
          - section: io
            contents:
              - auto: api/io/*.ipynb
              - section: tables
                contents: api/io/tables/*
              - section: columns
                contents: api/io/columns/*
              - section: ld
                contents: api/io/ld/*
              - section: harmonise
                contents: api/io/harmonise/*
          - section: simulation
            contents: api/simulation/*
          - section: views
            contents: api/views/*
          - section: scans
            contents: api/scans/*
          - section: cli
            contents: api/cli/*
          - section: kernels
            contents: api/kernels/*
          - section: base
            contents: api/base/*
