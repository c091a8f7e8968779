name: Death after stroke in five countries and the rest
privacy: { epsilon: 3 }

analyses:
  - name: Case mix
    method: table
    layout: margins
    by: site
    columns: [AGE, SEX, not_alert, total_anterior]
    weight: 2

  - name: Crude mortality
    method: mean
    column: DIED
    by: site
    weight: 0.5

  - name: Risk model
    method: regression
    family: binomial
    formula: DIED ~ AGE + SEX + not_alert + total_anterior + lacunar
    where: RXASP == "N"
    weight: 2

  - name: Validation of the risk model
    method: performance
    model: Risk model
    where: RXASP == "Y"

  - name: Observed over expected deaths
    method: site-comparison
    formula: DIED ~ AGE + SEX + not_alert + total_anterior + lacunar
    weight: 3

  - name: Variation between countries
    method: regression
    family: binomial
    formula: DIED ~ AGE + not_alert + (1 | site)
    weight: 2
