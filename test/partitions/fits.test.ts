import { describe, expect, it } from "vitest";
import { maximiseLikelihood } from "../../services/methods/mean-difference/pac/likelihood.js";
import { clampedMoments, unclamp } from "../../services/numerics/clamped-normal.js";
import { normal } from "../../services/numerics/distributions.js";
import { fitGlm } from "../../services/numerics/fits/glm.js";
import { fitRandomIntercept } from "../../services/numerics/fits/random-intercept.js";

// In R: i <- 0:59; id <- floor(sqrt(4*i)); x <- sin(i); g <- i %% 3 == 0;
// y <- 1 + x + g/2 + cos(7*id) + 0.6*sin(i^2)
const rows = Array.from({ length: 60 }, (_, i) => {
  const [id, x, g] = [Math.floor(Math.sqrt(4 * i)), Math.sin(i), Number(i % 3 === 0)];
  return { id, x, g, y: 1 + x + g / 2 + Math.cos(7 * id) + 0.6 * Math.sin(i * i) };
});

const sample = (outcome, offset = () => 0) => ({
  width: 3,
  x: rows.map(({ x, g }) => [1, x, g]),
  y: rows.map(outcome).map(Number),
  offset: rows.map(offset),
  firstRow: [...rows.flatMap(({ id }, at) => (id === rows[at - 1]?.id ? [] : at)), rows.length],
});

const near = (values, digits) => values.map((value) => expect.closeTo(value, digits));

describe("one partition's fit", () => {
  it("is R's lm", () => {
    const fit = fitGlm(
      sample(({ y }) => y),
      "gaussian",
    );
    expect(fit.coefficients).toEqual(near([0.7629067563, 1.065600507, 0.6062988831], 8));
  });

  it("is nlme's REML", () => {
    const { coefficients, variances } = fitRandomIntercept(sample(({ y }) => y));
    expect(coefficients).toEqual(near([0.8460793533, 0.985505266, 0.5673057938], 5));
    expect(variances.map(({ estimate }) => estimate)).toEqual(near([0.47487354, 0.20207722], 4));
  });

  // The references maximise Firth's penalised likelihood with R's optim.
  it("is Firth's logistic estimate, and knows when the outcome separates", () => {
    const plain = fitGlm(
      sample(({ y }) => y > 1.2),
      "binomial",
    );
    const separated = fitGlm(
      sample(({ y, g }) => y > 1.2 || g === 1),
      "binomial",
    );
    expect(plain.coefficients).toEqual(near([-0.55996379, 2.17130993, 1.17406382], 3));
    expect(separated.coefficients).toEqual(near([-0.55516281, 2.16953467, 5.26330887], 3));
    expect([plain.separated, separated.separated]).toEqual([false, true]);
  });

  it("is Firth's Poisson estimate, with an offset", () => {
    const fit = fitGlm(
      sample(
        ({ y }) => Math.floor(Math.exp(y)),
        ({ x }) => x * x,
      ),
      "poisson",
    );
    expect(fit.coefficients).toEqual(near([0.2695568, 1.04019975, 0.83092943], 3));
  });

  it("is unusable where a column repeats another, or nobody has two rows", () => {
    const whole = sample(({ y }) => y);
    const repeated = { ...whole, x: whole.x.map(([one, x]) => [one, x, 2 * x]) };
    expect(fitGlm(repeated, "gaussian").isUsable).toBe(false);
    expect(fitRandomIntercept(repeated).isUsable).toBe(false);
    expect(fitRandomIntercept({ ...whole, firstRow: [...rows.keys(), 60] }).isUsable).toBe(false);
  });
});

describe("a normal law seen through a window", () => {
  it("has survreg's maximum of the censored likelihood", () => {
    const z = rows.map(({ y }) => y - 1.5);
    const mean = (term) => z.reduce((sum, value) => sum + term(value), 0) / z.length;
    const fit = maximiseLikelihood({
      below: mean((value) => Number(value <= -1)),
      above: mean((value) => Number(value >= 1)),
      sum: mean((value) => (Math.abs(value) < 1 ? value : 0)),
      squares: mean((value) => (Math.abs(value) < 1 ? value ** 2 : 0)),
    });
    expect([fit.mean, fit.sd]).toEqual(near([-0.6263448988, 1.3151668452], 6));
  });

  it("has the clamped moments that quadrature gives, and is recovered from them", () => {
    const law = { mean: 0.7, sd: 0.9 };
    const places = Array.from({ length: 4000 }, (_, at) =>
      Math.max(-1, Math.min(1, law.mean + law.sd * normal.quantile((at + 0.5) / 4000))),
    );
    const mean = places.reduce((sum, place) => sum + place, 0) / 4000;
    const variance = places.reduce((sum, place) => sum + (place - mean) ** 2, 0) / 4000;
    const moments = clampedMoments(law);
    expect([moments.mean, moments.variance]).toEqual(near([mean, variance], 4));
    expect(Object.values(unclamp(moments))).toEqual(near([law.mean, law.sd], 6));
  });
});
