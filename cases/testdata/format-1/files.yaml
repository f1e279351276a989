plant:
  file: plant.mat
  L: l.csv
  V: {file: plant.mat, variable: W}
  D: null
filter: {file: gain.yaml, structure: reduced}
