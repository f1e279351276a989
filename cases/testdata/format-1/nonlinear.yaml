plant:
  states: [level, flow]
  noises: 1
  parameters: {k: 0.5}
  at: [4, 1]
  f: [flow - k*sqrt(level), 1 - flow^3 + level*w]
  h: level^2
  z: [level*flow]
  V: 1
