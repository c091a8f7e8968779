description: The International Stroke Trial, one row a patient
columns:
  COUNTRY: { type: category }
  RXASP: { type: category, levels: [N, Y], description: Allocated aspirin }
  AGE: { type: number, range: [16, 100], unit: years, description: Age }
  SEX: { type: category, levels: [F, M], description: Sex }
  RSBP: { type: number, range: [50, 300], unit: mmHg, description: Systolic pressure at entry }
  RDELAY: { type: number, range: [0, 48], unit: hours, description: Delay from stroke to entry }
  RCONSC: { type: category, levels: [alert, drowsy, unconscious], description: Consciousness }
  RATRIAL: { type: category, levels: [N, Y], description: Atrial fibrillation }
  STYPE: { type: category, levels: [PACS, TACS, LACS, POCS, OTH], description: Stroke syndrome }
  OCCODE:
    type: number
    levels: [1, 2, 3, 4, 0, 9]
    description: At six months, dead (1), dependent (2), independent (3 and 4) or unknown (0 and 9)
  DIED: { type: number, levels: [0, 1], description: Death }
  TD: { type: number, range: [0, 2000], unit: days, description: Time to death or last contact }
derived:
  poor_outcome: if(OCCODE >= 1 and OCCODE <= 4, OCCODE <= 2, NA)
  # Unconscious patients and the syndrome OTH are too rare for terms of their own.
  not_alert: RCONSC != "alert"
  total_anterior: STYPE == "TACS"
  lacunar: STYPE == "LACS"
