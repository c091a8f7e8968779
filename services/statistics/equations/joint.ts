// Many models in one release, with one bound a person.
import { z } from "zod";
import { BadInput } from "../../base/errors.js";
import { groupCount } from "../../data/selection.js";
import type { UnhashedFrame } from "../../data/site-data.js";
import { triangleSize } from "../../numerics/linear.js";
import { defineStatistic, recipe, type Block } from "../define.js";
import type { Totals } from "../totals.js";
import { boundSchema, clipper, CLIP_MARGIN, NORM_BINS, type Clipper } from "./clip.js";
import { equationFrom, equationSchema, type Equation } from "./equation.js";
import { lowerTimes, pointSchema, Terms } from "./terms.js";

export const MAX_GROUPS = 200;
export const MAX_MODELS = 400;

/** The vectors that a person adds to. `meat` is the square of their score, for a sandwich variance. */
export const VECTORS = ["score", "information", "meat", "nuisance"] as const;
export type Vector = (typeof VECTORS)[number];
export type JointBlock = Vector | "people";

const memberSchema = z.strictObject({
  equation: equationSchema,
  /** One for each of the selection's groups. */
  points: z.array(pointSchema).min(1).max(MAX_GROUPS),
  hasMeat: z.boolean(),
});
export type Member = z.infer<typeof memberSchema>;

const jointSchema = z.strictObject({
  members: z.array(memberSchema).min(1).max(MAX_MODELS),
  bounds: z.record(z.enum(VECTORS), boundSchema),
  peopleWeight: z.number().min(1e-6).max(1e6),
});
type Bounds = z.infer<typeof jointSchema>["bounds"];

/** A model's cells in each block: so many for each group, from `first` on. */
export type Place = Record<Vector | "people", { first: number; each: number }>;

export function placeMembers(members: readonly Member[]): {
  places: Place[];
  equations: Equation[];
  cells: Record<Vector | "people", number>;
} {
  // Each vector begins with its histogram of norms.
  const cells = {
    score: NORM_BINS,
    information: NORM_BINS,
    meat: NORM_BINS,
    nuisance: NORM_BINS,
    people: 0,
  };
  const equations = members.map(({ equation }) => equationFrom(equation));
  const places = members.map(({ points, hasMeat }, at): Place => {
    const { size, probes, nuisance } = equations[at]!;
    const take = (block: keyof Place, each: number, more = 0): Place[typeof block] => {
      const first = cells[block];
      cells[block] += each * points.length + more;
      return { first, each };
    };
    return {
      score: take("score", size + probes.cells),
      information: take("information", triangleSize(size) + 1),
      meat: take("meat", hasMeat ? triangleSize(size) : 0),
      nuisance: take("nuisance", nuisance),
      // After the groups' people come those who were dropped.
      people: take("people", 1, 1),
    };
  });
  return { places, equations, cells };
}

/**
 * The scores and informations of several models, each at given coefficients.
 *
 * Sensitivity: what a person adds to a vector, for all the models together, is worked out from their
 * own rows and then bounded by `clipper`, whatever the equations and parameters are. They are in one
 * group of each model, so the L1 norm is at most the L2 norm times the root of those groups' cells.
 * They add 1 to one count of each model.
 */
export const jointTerms = defineStatistic("joint-terms", jointSchema, (parameters) => {
  const { members, bounds, peopleWeight: weight } = parameters;
  const { places, equations, cells } = placeMembers(members);
  members.forEach((member, at) => checkPoints(member, equations[at]!));
  const sent = VECTORS.filter((vector) => cells[vector] > NORM_BINS);
  const vectorBlock = (vector: Vector): Block => {
    const touched = places.reduce((sum, place) => sum + place[vector].each, 1);
    const l2 = CLIP_MARGIN * bounds[vector].clip;
    return {
      cells: cells[vector],
      l1: l2 * Math.sqrt(touched),
      l2,
      touched,
      weight: bounds[vector].weight,
    };
  };
  const count = members.length;
  const blocks = {
    ...Object.fromEntries(sent.map((vector) => [vector, vectorBlock(vector)])),
    people: {
      cells: cells.people,
      l1: count,
      l2: Math.sqrt(count),
      touched: count,
      bound: 1,
      weight,
    },
  } as Record<JointBlock, Block>;
  return recipe({
    reads: members.map(({ equation }) => equation.selection),
    blocks,
    async compute(data, totals) {
      const cursors: Cursor[] = [];
      for (const [at, member] of members.entries()) {
        const frame = await data.selectUnhashed(member.equation.selection);
        cursors.push(new Cursor(member, equations[at]!, places[at]!, frame));
        totals.people.add(places[at]!.people.first + member.points.length, frame.dropped);
      }
      addPeople(cursors, bounds, sent, totals);
    },
  });
});

function checkPoints({ equation, points }: Member, { size, inputs }: Equation): void {
  const fits = points.every(
    (point) =>
      point.coefficients.length === size &&
      point.units.length === size &&
      point.whitening.length === triangleSize(size) &&
      point.mixing.length === triangleSize(size) &&
      point.inputs.length === inputs,
  );
  if (!fits || points.length !== groupCount(equation.selection)) {
    throw new BadInput("a model needs one point for each group, of its equation's size");
  }
}

interface Group {
  terms: Terms;
  add(person: number): void;
  /** The whole of T, or only its diagonal if it has nothing else. */
  mixing: Float64Array;
  meatScale: number;
}

/** One model's way through its frame, and the terms of the person in hand. */
class Cursor {
  /** The place in the frame of the next person, and their index among the site's people. */
  private next = 0;
  who: number;
  /** The squared norms of the person's parts. */
  score = 0;
  meat = 0;
  information = 0;
  nuisance = 0;
  private readonly hasMeat: boolean;
  private group = 0;
  private isDropped = false;
  private readonly mayDrop: boolean;
  private readonly groups: Group[];
  private readonly mixed: Float64Array;

  constructor(
    { points, hasMeat, equation: { selection } }: Member,
    equation: Equation,
    private readonly place: Place,
    private readonly frame: UnhashedFrame,
  ) {
    const { size, probes, nuisance } = equation;
    this.hasMeat = hasMeat;
    this.mayDrop = selection.keepMissing ?? false;
    this.who = frame.people > 0 ? frame.who[0]! : Infinity;
    this.mixed = new Float64Array(size);
    this.groups = points.map((point) => {
      const terms = new Terms(point, { probes: probes.cells, nuisance });
      const diagonal = point.coefficients.map((_, at) => point.mixing[triangleSize(at + 1) - 1]!);
      const isDiagonal = point.mixing.filter(Boolean).length === diagonal.filter(Boolean).length;
      const mixing = Float64Array.from(isDiagonal ? diagonal : point.mixing);
      return {
        terms,
        add: equation.reader(frame, terms),
        mixing,
        meatScale: point.meatScale,
      };
    });
  }

  load(): void {
    const { mixed } = this;
    this.group = this.frame.group[this.next]!;
    const { terms, add, mixing, meatScale } = this.groups[this.group]!;
    add(this.next);
    // Only where values may be missing can a person in the frame turn out to have no usable row.
    this.isDropped = this.mayDrop && terms.mass === 0;
    const { score } = terms;
    const isDiagonal = mixing.length === mixed.length;
    if (!isDiagonal) lowerTimes(mixing, score, mixed);
    let norm = 0;
    let trace = 0;
    for (let at = 0; at < mixed.length; at++) {
      const value = isDiagonal ? mixing[at]! * score[at]! : mixed[at]!;
      mixed[at] = value;
      score[at] = 0;
      norm += value * value;
      trace += meatScale * value * value;
    }
    this.meat = this.hasMeat ? trace * trace : 0;
    this.score = norm + terms.probes.squaredNorm();
    this.information = terms.squaredInformation() + (terms.mass *= terms.massScale) ** 2;
    this.nuisance = terms.nuisance.squaredNorm();
  }

  /** Adds the person's parts, each times its vector's factor, and moves on. */
  flush(factors: Record<Vector, number>, totals: Record<JointBlock, Totals>): void {
    const { place, group, mixed } = this;
    const { terms, meatScale } = this.groups[group]!;
    if (this.hasMeat) {
      totals.meat.addSquare(
        place.meat.first + group * place.meat.each,
        mixed,
        meatScale,
        factors.meat,
      );
    }
    const score = place.score.first + group * place.score.each;
    totals.score.moveRun(score, mixed, 0, mixed.length, factors.score);
    terms.probes.flush(totals.score, score + mixed.length, factors.score);
    const information = place.information.first + group * place.information.each;
    terms.flushInformation(totals.information, information, factors.information);
    totals.information.add(
      information + place.information.each - 1,
      factors.information * terms.mass,
    );
    terms.mass = 0;
    const nuisance = place.nuisance.first + group * place.nuisance.each;
    terms.nuisance.flush(totals.nuisance, nuisance, factors.nuisance);
    totals.people.add(place.people.first + (this.isDropped ? this.groups.length : group), 1);
    this.who = ++this.next < this.frame.people ? this.frame.who[this.next]! : Infinity;
  }
}

function addPeople(
  cursors: Cursor[],
  bounds: Bounds,
  sent: Vector[],
  totals: Record<JointBlock, Totals>,
): void {
  const [score, information, meat, nuisance] = VECTORS.map((vector) =>
    sent.includes(vector) ? clipper(bounds[vector], totals[vector]) : () => 0,
  ) as [Clipper, Clipper, Clipper, Clipper];
  const factors = { score: 0, information: 0, meat: 0, nuisance: 0 };
  for (;;) {
    let who = Infinity;
    for (const cursor of cursors) if (cursor.who < who) who = cursor.who;
    if (who === Infinity) return;
    let scores = 0;
    let informations = 0;
    let meats = 0;
    let nuisances = 0;
    for (const cursor of cursors) {
      if (cursor.who !== who) continue;
      cursor.load();
      scores += cursor.score;
      informations += cursor.information;
      meats += cursor.meat;
      nuisances += cursor.nuisance;
    }
    factors.score = score(scores);
    factors.information = information(informations);
    factors.meat = meat(meats);
    factors.nuisance = nuisance(nuisances);
    for (const cursor of cursors) if (cursor.who === who) cursor.flush(factors, totals);
  }
}
