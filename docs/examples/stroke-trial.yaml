name: Aspirin in acute ischaemic stroke
privacy: { epsilon: 3 }
derive:
  over_75: AGE > 75

analyses:
  - name: Patients
    method: flow
    by: RXASP
    steps:
      - { name: Outcome known at six months, where: not missing(poor_outcome) }
    weight: 0.3

  - name: Baseline characteristics
    method: table
    layout: margins
    by: RXASP
    columns: [AGE, SEX, RDELAY, RSBP, RCONSC, RATRIAL]
    summaries: { RDELAY: median }
    weight: 2

  - name: Dead or dependent at six months
    method: regression
    family: binomial
    formula: poor_outcome ~ RXASP + AGE + SEX + RSBP + not_alert
    standardise: RXASP
    weight: 2

  - name: Subgroups
    method: regression
    family: binomial
    formula: poor_outcome ~ RXASP
    subgroups: [SEX, over_75, RATRIAL]

  - name: Survival
    method: survival
    time: TD
    event: DIED
    group: RXASP
    times: [14, 90, 180]
    weight: 2
