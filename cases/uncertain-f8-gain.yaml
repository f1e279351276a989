name: uncertain-f8-gain
description: The F-8 with an uncertain short period and sensor gain. The worst level of a fixed filter.
objective: hinf
plant:
  parameters:
    p:
      value: 1
      range: [0.9, 1.1]
    s:
      value: 1
      range: [0.95, 1.05]
  slow: 2
  fast:
    - {states: 2, eps: 0.025}
  A:
    - [0.278386, -0.965256, -0.07421, 0.016017]
    - [0.089833, -0.2907, 0.012815, -0.001398]
    - [-0.001815, 0.005873, -0.030344, 0.075024*p]
    - [0.00285, -0.009223, -0.075092*p, -0.016777]
  B:
    - [-46.62696]
    - [7.858776]
    - [-18.210002]
    - [-45.049998]
  C:
    - [0, 0, 0, 0.005*s]
    - [1, -3.236, -0.003152, 0.01302]
  W:
    - [0.000315]
  V:
    - [0.000686, 0]
    - [0, 40]
filter:
  K:
    - [19.973, 0.0069871]
    - [-4.8826, -0.00097621]
    - [7.4706, 0.0028982]
    - [24.443, 0.0040783]
expect: {verdict: certified, gamma: 34.49911, rtol: 0.001}
