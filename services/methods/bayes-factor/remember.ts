import { Recent } from "../../data/recent.js";

/** Keeps a pure function's last results, for simulations that repeat one study many times. */
export function remembered<Input, Output>(
  work: (input: Input) => Output,
): (input: Input) => Output {
  const kept = new Recent<Output>({ entries: 64, bytes: Infinity });
  return (input) => {
    const key = JSON.stringify(input);
    const output = kept.get(key) ?? work(input);
    kept.set(key, output, 0);
    return output;
  };
}
