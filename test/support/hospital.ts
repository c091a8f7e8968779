// A hospital's visits, for data sets with cohorts.

/** A dictionary whose cohorts are these years; without any, one that has no cohorts. */
export const yearly = (years) => ({
  person: "id",
  ...(years && { cohort: "year" }),
  columns: {
    year: { type: "category", ...(years && { levels: years.map(String) }) },
    x: { type: "number", range: [0, 1000] },
  },
});

/** A row for each [id, year]. `x` repeats the id, so that a test can tell who was read. */
export const exportOf = (visits) => ({
  id: visits.map(([id]) => id),
  year: visits.map(([, year]) => `${year}`),
  x: visits.map(([id]) => id),
});
