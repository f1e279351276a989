name: unicycle-region
description: A robot's heading, estimated from its position while it drives forward at a known speed.
objective: hinf
time: discrete
plant:
  Ts: 0.1
  states: [x, y, heading]
  noises: [slip, drift]
  names: {inputs: [speed, turn]}
  f:
    - x + 0.1*(speed + slip)*cos(heading)
    - y + 0.1*(speed + slip)*sin(heading)
    - heading + 0.1*(turn + drift)
  h: [x, y]
  z: [heading]
  W: diag([0.01 0.01])
  V: diag([0.04 0.04])
  region: {heading: [-1, 1], speed: [0.5, 2]}
expect: {verdict: certified, gamma_at_most: 0.49}
