import type { Shown } from "../../present/presenter.js";

export default function present(): Shown {
  return { question: "Performance of a risk score", exhibits: [], methods: [] };
}
