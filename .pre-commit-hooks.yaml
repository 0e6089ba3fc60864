- id: isserlis
  name: isserlis
  description: Check the algebra in documents and .deriv files
  language: rust
  entry: isserlis check
  args: [--allow-unchecked, --documents, .]
  # A chapter needs its main file's macros, and a changed model bears on every claim.
  pass_filenames: false
  files: '(?i)\.(deriv|tex|sty|cls|md|qmd|rmd|rnw|ipynb)$'
