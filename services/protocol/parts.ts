// A round's parts, to the wire and back.
import { BadInput, Refused } from "../base/errors.js";
import { parseJson } from "../base/parse.js";
import type { Noise } from "../privacy/noise.js";
import { MAX_CELLS, MAX_PARTS } from "../statistics/define.js";
import { statisticFrom } from "../statistics/registry.js";
import { roundCells, type Part } from "../study/round.js";
import type { SumRequest } from "./wire/messages.js";

interface WirePart {
  statistic: string;
  parameters: string;
  noise: { kind: string; scale: number }[];
}

export function partsToWire(parts: readonly Part[]): WirePart[] {
  return parts.map(({ statistic, noise }) => ({
    statistic: statistic.kind,
    parameters: JSON.stringify(statistic.parameters),
    noise,
  }));
}

/** Rebuilds each statistic from the closed set, so that its sensitivity is the site's own figure. */
export function partsFromWire({ parts: sent }: SumRequest): Part[] {
  if (sent.length === 0 || sent.length > MAX_PARTS) {
    throw new BadInput(`a round has from 1 to ${MAX_PARTS} statistics`);
  }
  const parts = sent.map(({ statistic, parameters, noise }) => ({
    statistic: statisticFrom(statistic, parseJson(parameters, "a statistic's parameters")),
    // Working out the noise's cost refuses an unknown kind.
    noise: noise.map(({ kind, scale }) => ({ kind: kind as Noise["kind"], scale })),
  }));
  if (roundCells(parts) > MAX_CELLS) throw new Refused(`a round has at most ${MAX_CELLS} cells`);
  return parts;
}

export function asksFor(request: SumRequest, parts: readonly Part[]): boolean {
  const text = (sent: WirePart[]): string =>
    JSON.stringify(
      sent.map(({ statistic, parameters, noise }) => [
        statistic,
        parameters,
        noise.map(({ kind, scale }) => [kind, scale]),
      ]),
    );
  return text(request.parts) === text(partsToWire(parts));
}
