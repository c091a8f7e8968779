name: Low blood pressure and death after stroke
privacy: { epsilon: 3 }
derive:
  low_pressure: RSBP < 140
  eligible: AGE >= 50 and RCONSC != "unconscious" and not missing(TD)

analyses:
  - name: Patients
    method: flow
    steps:
      - { name: Aged 50 or over, where: AGE >= 50 }
      - { name: Conscious, where: RCONSC != "unconscious" }
      - { name: Followed up, where: not missing(TD) }
    weight: 0.3

  - name: Baseline characteristics
    method: table
    where: eligible
    layout: margins
    by: low_pressure
    columns: [AGE, SEX, not_alert, STYPE, RATRIAL]

  - name: Death, weighted by propensity
    method: mean-difference
    where: eligible
    column: DIED
    group: { column: low_pressure, treated: true, control: false }
    propensity: { formula: low_pressure ~ AGE + SEX + not_alert + total_anterior + lacunar }
    weight: 2

  - name: Death, adjusted with imputation
    method: regression
    where: eligible
    family: binomial
    formula: DIED ~ low_pressure + AGE + SEX + not_alert + RATRIAL
    missing: impute
    weight: 2

  - name: The shape of the association
    method: regression
    where: eligible
    family: binomial
    formula: DIED ~ ns(RSBP, knots = c(140, 170), Boundary.knots = c(110, 220)) + AGE + not_alert
    weight: 2

  - name: Early and late deaths
    method: survival
    where: eligible
    time: TD
    event: DIED
    group: low_pressure
    covariates: [AGE, not_alert]
    splits: [14]
    times: [14, 180]
    weight: 3
