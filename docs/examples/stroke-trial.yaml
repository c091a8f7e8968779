name: Aspirin in acute ischaemic stroke
privacy: { epsilon: 3 }
levels:
  RXASP: [N, Y]
  RCONSC: [F, D, U]
derive:
  poor_outcome: if(OCCODE >= 1 and OCCODE <= 4, OCCODE <= 2, NA)

analyses:
  - name: Baseline characteristics
    method: table
    layout: margins
    by: RXASP
    columns: [AGE, SEX, RSBP, RCONSC, RATRIAL]

  - name: Dead or dependent at six months
    method: chi-square
    rows: RXASP
    columns: poor_outcome
    weight: 0.3

  - name: Adjusted for prognosis
    method: regression
    family: binomial
    formula: poor_outcome ~ RXASP + AGE + SEX + RSBP + RCONSC
    weight: 3

  - name: Survival
    method: survival
    time: TD
    event: DIED
    group: RXASP
    times: [14, 90, 180]
    weight: 2

  - name: Evidence on death
    method: bayes-factor
    test: chi-square
    rows: RXASP
    columns: DIED
    effectSize: 0.05
