// The first two derivatives of log Γ, for x above 0: recurrence up to 8, then the asymptotic series.
const FAR = 8;

export function digamma(x: number): number {
  let [sum, at] = [0, x];
  for (let step = 0; step < FAR && at < FAR; step++) sum -= 1 / at++;
  const t = 1 / (at * at);
  return sum + Math.log(at) - 0.5 / at - t * (1 / 12 - t * (1 / 120 - t * (1 / 252 - t / 240)));
}

export function trigamma(x: number): number {
  let [sum, at] = [0, x];
  for (let step = 0; step < FAR && at < FAR; step++) sum += 1 / (at++) ** 2;
  const t = 1 / (at * at);
  return sum + t / 2 + (1 + t * (1 / 6 - t * (1 / 30 - t * (1 / 42 - t / 30)))) / at;
}
