# From this folder: conda env create -f environment.yml
name: cmotsa
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.15  # the pins have wheels for these
  - pip
  - pip:
      - -r requirements.txt
      - -e .
