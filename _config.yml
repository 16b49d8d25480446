title: Small Circuits
author: the Small Circuits authors
copyright: "2026"
exclude_patterns: [".*", benchmarks, chapters/assignments, dist, docs, lib, notebooks, tests]

execute:
  execute_notebooks: cache
  timeout: -1
  raise_on_error: true
  stderr_output: remove-warn # A warning in a chapter is a warning of the build.

# Give the site's address, and a lone notebook fetches the students' wheel instead of carrying it.
html:
  baseurl: ""

# Give the GitHub address of your copy to get Colab buttons: see docs/publishing.md.
repository:
  url: ""
  branch: gh-pages
launch_buttons:
  binderhub_url: ""
  colab_url: ""

parse:
  myst_enable_extensions: [attrs_inline, colon_fence, deflist, dollarmath]

bibtex_bibfiles: [chapters/references.bib]

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx-mathjax-offline
    - smallcircuits.book.site
  recursive_update: true
  config:
    smallcircuits_leave_out: [] # Such as [6, 7, 8, labs/locust]: see docs/publishing.md.
    language: en
    include_patterns: ["chapters/*.md", "chapters/workshop/*.md", "chapters/labs/*.md", "chapters/replications/*.md"]
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_reference_style: author_year
    html_context: {default_mode: auto}
    html_copy_source: false
    html_show_search_summary: false # They are fetched, which file:// forbids. See finding.js.
    html_show_copyright: false
    html_theme_options:
      navbar_persistent: [] # The sidebar has the search button already.
      use_download_button: false
    mathjax3_config:
      options: {menuOptions: {settings: {inTabOrder: false}}} # Or every formula is a tab stop.
    myst_heading_anchors: 3
    napoleon_use_ivar: true
    nb_code_prompt_show: "Show the code"
    nb_code_prompt_hide: "Hide the code"
    nb_merge_streams: true
    nb_render_markdown_format: myst
    numfig_format:
      figure: "Figure %s."
