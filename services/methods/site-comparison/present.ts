import type { Shown } from "../../present/presenter.js";

export default function present(): Shown {
  return { question: "Comparison of sites", exhibits: [], methods: [] };
}
