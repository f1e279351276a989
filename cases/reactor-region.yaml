name: reactor-region
description: The concentration in a stirred reactor, estimated from its temperature, on a range that holds its unstable equilibrium. Time is in minutes.
objective: hinf
plant:
  states: [c, T]
  noises: [feed, heat]
  parameters: {k: 7.2e10, activation: 8750}
  f:
    - 1 - c - k*exp(-activation/T)*c + feed
    - 350 - T + 209*k*exp(-activation/T)*c + 2.09*(300 - T) + heat
  h: [T]
  z: [c]
  W: diag([0.001 1])
  V: 0.25
  region:
    c: [0, 1]
    T: [320, 380]
expect: {verdict: certified}
