# A synthetic plant for the genetic planner: 15 components in parallel groups of 1, 2, 2, 3, 3 and 4.
# Five shapes and three scales are paired in every way and dealt out at random; the costs are random too.
name: Synthetic 15-component plant
horizon: 10000
min_reliability: 0.7
objective: reliability
period: {mode: per_component, min: 250, max: 5000, step: 50}
structure:
  series:
    - a1
    - parallel: [b1, b2]
    - parallel: [c1, c2]
    - parallel: [d1, d2, d3]
    - parallel: [e1, e2, e3]
    - parallel: [f1, f2, f3, f4]
components:
  - name: a1
    weibull: {scale: 5000, shape: 2}
    restoration: {service: 0.3, repair: 0.7}
    service: {cost: 155, duration: 2.5}
    repair: {cost: 372, duration: 5}
    replace: {cost: 620, duration: 10}
    corrective: {cost: 310, duration: 30}
  - name: b1
    weibull: {scale: 3300, shape: 0.5}
    restoration: {service: 0.3, repair: 0.7}
    service: {cost: 160, duration: 2}
    repair: {cost: 384, duration: 4}
    replace: {cost: 640, duration: 8}
    corrective: {cost: 320, duration: 24}
  - name: b2
    weibull: {scale: 3300, shape: 1.5}
    restoration: {service: 0.3, repair: 0.7}
    service: {cost: 175, duration: 2}
    repair: {cost: 420, duration: 4}
    replace: {cost: 700, duration: 8}
    corrective: {cost: 350, duration: 24}
  - name: c1
    weibull: {scale: 3300, shape: 1.1}
    restoration: {service: 0.3, repair: 0.7}
    service: {cost: 160, duration: 1.5}
    repair: {cost: 384, duration: 3}
    replace: {cost: 640, duration: 6}
    corrective: {cost: 320, duration: 18}
  - name: c2
    weibull: {scale: 5000, shape: 3}
    restoration: {service: 0.3, repair: 0.7}
    service: {cost: 115, duration: 2}
    repair: {cost: 276, duration: 4}
    replace: {cost: 460, duration: 8}
    corrective: {cost: 230, duration: 24}
  - name: d1
    weibull: {scale: 10000, shape: 2}
    restoration: {service: 0.3, repair: 0.7}
    service: {cost: 150, duration: 1.5}
    repair: {cost: 360, duration: 3}
    replace: {cost: 600, duration: 6}
    corrective: {cost: 300, duration: 18}
  - name: d2
    weibull: {scale: 5000, shape: 1.5}
    restoration: {service: 0.3, repair: 0.7}
    service: {cost: 145, duration: 2.5}
    repair: {cost: 348, duration: 5}
    replace: {cost: 580, duration: 10}
    corrective: {cost: 290, duration: 30}
  - name: d3
    weibull: {scale: 5000, shape: 1.1}
    restoration: {service: 0.3, repair: 0.7}
    service: {cost: 120, duration: 2.5}
    repair: {cost: 288, duration: 5}
    replace: {cost: 480, duration: 10}
    corrective: {cost: 240, duration: 30}
  - name: e1
    weibull: {scale: 10000, shape: 0.5}
    restoration: {service: 0.3, repair: 0.7}
    service: {cost: 180, duration: 2.5}
    repair: {cost: 432, duration: 5}
    replace: {cost: 720, duration: 10}
    corrective: {cost: 360, duration: 30}
  - name: e2
    weibull: {scale: 10000, shape: 3}
    restoration: {service: 0.3, repair: 0.7}
    service: {cost: 75, duration: 2.5}
    repair: {cost: 180, duration: 5}
    replace: {cost: 300, duration: 10}
    corrective: {cost: 150, duration: 30}
  - name: e3
    weibull: {scale: 5000, shape: 0.5}
    restoration: {service: 0.3, repair: 0.7}
    service: {cost: 165, duration: 2.5}
    repair: {cost: 396, duration: 5}
    replace: {cost: 660, duration: 10}
    corrective: {cost: 330, duration: 30}
  - name: f1
    weibull: {scale: 10000, shape: 1.1}
    restoration: {service: 0.3, repair: 0.7}
    service: {cost: 150, duration: 2.5}
    repair: {cost: 360, duration: 5}
    replace: {cost: 600, duration: 10}
    corrective: {cost: 300, duration: 30}
  - name: f2
    weibull: {scale: 10000, shape: 1.5}
    restoration: {service: 0.3, repair: 0.7}
    service: {cost: 175, duration: 1}
    repair: {cost: 420, duration: 2}
    replace: {cost: 700, duration: 4}
    corrective: {cost: 350, duration: 12}
  - name: f3
    weibull: {scale: 3300, shape: 3}
    restoration: {service: 0.3, repair: 0.7}
    service: {cost: 205, duration: 1}
    repair: {cost: 492, duration: 2}
    replace: {cost: 820, duration: 4}
    corrective: {cost: 410, duration: 12}
  - name: f4
    weibull: {scale: 3300, shape: 2}
    restoration: {service: 0.3, repair: 0.7}
    service: {cost: 110, duration: 1.5}
    repair: {cost: 264, duration: 3}
    replace: {cost: 440, duration: 6}
    corrective: {cost: 220, duration: 18}
