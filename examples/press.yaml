# A synthetic press that runs 6 hours a day, planned on from its history.
name: Press
horizon: 2000
min_reliability: 0.7
period: {min: 150, max: 700, step: 10}
shutdown: {cost: 200, duration: 2}

components:
  - name: pump
    weibull: {scale: 1300, shape: 2.4}
    age: 400
    restoration: {service: 0.3}
    service: {cost: 90, duration: 2}
    replace: {cost: 700, duration: 10}
    corrective: {cost: 1800, duration: 30}
  - name: seals
    weibull: {scale: 900, shape: 3}
    replace: {cost: 250, duration: 4}
    corrective: {cost: 900, duration: 18}

calendar:
  start: 2026-01-05
  time_zone: Europe/Paris
  operating_per_day: 6

history:
  as_of: 2026-07-01
  start_meter: 12000
  events:
    - {component: seals, kind: replace, date: 2026-03-16, meter: 12435}
    - {component: pump, kind: service, date: 2026-03-16}
    - {component: pump, kind: failure, date: 2026-05-04}
    - {component: pump, kind: replace, date: 2026-06-01, meter: 12880}
    - {component: seals, kind: replace, date: 2026-06-01}
