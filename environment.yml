# conda env create -f environment.yml
# Conda supplies Python, and pip the same pinned packages that make installs.
name: ruinlab
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -c constraints.txt
      - -e .[notebooks,tests,book]
