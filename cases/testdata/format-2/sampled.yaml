objective: h2
plant:
  A: [0 1; 0 0]
  B: [0; 1]
  C: [1 0]
  W: 2
  V: 1
  N: 0.5
  Bu: [0; 3]
  Du: 4
  sample_time: 0.5
  names: {states: [angle, top speed], sensors: encoder, inputs: [volts], signals: [a, b]}
filter:
  form: current
  poles: {decay: 0.1}
  M: [0.4, 0.2]
