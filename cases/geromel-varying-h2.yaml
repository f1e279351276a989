name: geromel-varying-h2
description: The example of Geromel and de Oliveira with parameters that may vary, which is what their LMI allows. They give γ² = 5.728.
objective: h2
plant:
  parameters:
    a: {range: [-1, 1], varying: true}
    b: {range: [-1, 1], varying: true}
  A: [[0, -1+0.3*a], [1, -0.5]]
  B: [[-2, 0], [1, 0]]
  C: [[-100+10*b, 100]]
  D: [[0, 1]]
  L: [[1, 0]]
expect: {verdict: certified, gamma: 2.39332, rtol: 0.001}
