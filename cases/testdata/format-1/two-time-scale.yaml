# Every key of a linear case. Files in this folder must read the same in every release: add, never edit.
$schema: case.schema.json
name: every-key
description: A discrete plant with two fast groups.
time: discrete
objective: h2
gamma: 17.4
plant:
  A:
    - [0.1, 0, 1/3]
    - [0, -2.5e-1, 0]
    - [1, 0, 0.5]
  B: [1, 2, 3]
  C: [1 0 0; 0 1 0]
  D: zeros(2,1)
  L: "[0 0 1]"
  W: 0.000315
  V: diag([1 2])
  P0: 0.1*eye(3)
  slow: 1
  fast:
    - {states: 1, eps: 0.025}
    - {states: 1, eps: 1.0e-12}
  sampling: fast
filter:
  K: [[1, 2], [3, 4], [5, 6]]
expect: {verdict: refuted, gamma: 2, gamma_at_least: 1, gamma_at_most: 3, eps_star: 0.5, rtol: 0.001}
