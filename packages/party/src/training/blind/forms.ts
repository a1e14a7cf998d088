// How each loss turns the parties' partial scores into shares of its residuals. protocols/blind.md derives the bounds.
import type { Random, Targets } from '@colonnade/numerics';
import { centred, type Factors, multiplied, reduced, SHARED_NORM, type Shares, totalOf } from '@colonnade/privacy';
import type { Message } from '@colonnade/protocol';
import type { LossWith } from '@colonnade/protocol/losses';
import { cosines, factorsOf, rounded, seriesFor, sines } from './series.ts';

export type Precision = NonNullable<Message<'blind.precision'>['precision']>;

export interface Party {
  shares: Shares;
  random: Random;
  parties: number;
  /** At the label holder. */
  targets?: Targets;
}

/** `scores` are this party's partial scores. `size` bounds their sum over all parties, for every row. */
export interface Form {
  /** Whether the label holder takes its labels off its partial scores first. */
  subtractsLabels: boolean;
  /** At the holder: the finest with which no product wraps, unless the scores are too wide. `error` is allowed in the loss. */
  precision(party: Party, targets: Targets, size: number, error: number): Precision | undefined;
  /** Gives the holder each row's weighted residual, in steps of 1 / (its two factors), plus the mask. */
  residuals(
    party: Party,
    scores: Float64Array,
    precision: Precision,
    mask?: Float64Array,
  ): Promise<Float64Array | undefined>;
  /** The same two for the loss's mean over the rows. */
  mean: {
    precision: Form['precision'];
    open(party: Party, scores: Float64Array, precision: Precision): Promise<number | undefined>;
  };
}

export const factorOf = (bits: number): number => 2 ** bits;

/** The most bits, in halves, for which the product `fits`. */
function mostBits(fits: (factor: number) => boolean): number | undefined {
  for (let bits = 30; bits >= 1; bits -= 0.5) if (fits(factorOf(bits))) return bits;
  return undefined;
}

const sum = (values: ArrayLike<number>) => Float64Array.from(values).reduce((total, value) => total + value, 0);
const weighted = ({ labels, weights }: Targets, term: (y: number) => number) =>
  new Float64Array(labels.length).map((_, i) => (weights?.[i] ?? 1) * term(labels[i]));
const normOf = (targets: Targets, term: (y: number) => number) =>
  Math.sqrt(sum(weighted(targets, term).map((x) => x * x)));

const listed = (terms: Float64Array[]): Factors => ({
  terms: terms.length,
  of: (start, end) => terms.map((term) => term.slice(start, end)),
});

/** The one term of c · θ, for the holder's c and shares of θ. `own` is the part that the holder has without help. */
const linearTerm = (share: Float64Array | undefined, c: Float64Array | undefined) => ({
  factors: share && listed([c ?? share]),
  own: share && c?.map((factor, i) => multiplied(factor, share[i])),
});

const plus = (masked?: Float64Array, own?: Float64Array) =>
  masked && own?.map((value, i) => reduced(masked[i] + value));

/** The holder's integers for w · term(y). */
const coefficients = ({ targets, random }: Party, factor: number, term: (y: number) => number = () => 1) =>
  targets && rounded(weighted(targets, term), factor, random);

/** The largest total over the rows that is opened. The rest of the range is room for the rounding. */
const MAX_TOTAL = 2 ** 48;

/** The residual is w · (θ − y), and the loss w · (θ − y)² / 2. */
const linear: Form = {
  subtractsLabels: true,
  precision({ parties }, targets, size) {
    const [weights, rows] = [normOf(targets, () => 1), Math.sqrt(targets.labels.length)];
    // With no weights to carry, all the bits go to the scores.
    const normAt = (factor: number) => (size * factor + parties) * (targets.weights ? weights * factor + rows : rows);
    const bits = mostBits((factor) => normAt(factor) <= SHARED_NORM);
    return bits === undefined ? undefined : { bits, holderBits: targets.weights ? bits : 0 };
  },
  async residuals(party, scores, { bits, holderBits }, mask) {
    const { shares, random } = party;
    const share = await shares.integers(rounded(scores, factorOf(bits), random));
    const { factors, own } = linearTerm(share, coefficients(party, factorOf(holderBits)));
    return plus(await shares.multiply(factors, mask), own);
  },
  mean: {
    precision({ parties }, { labels, weights }, size) {
      const most = (factor: number) => (size * factor + parties) ** 2 * (weights ? factor + 1 : 1) * labels.length;
      const bits = mostBits((factor) => most(factor) <= MAX_TOTAL);
      return bits === undefined ? undefined : { bits, holderBits: weights ? bits : 0 };
    },
    // For shares a and b, c (a + b)² is the holder's own c a², and the products 2 c a · b and c · b².
    async open(party, scores, { bits, holderBits }) {
      const { shares, random } = party;
      const share = await shares.integers(rounded(scores, factorOf(bits), random));
      const c = coefficients(party, factorOf(holderBits));
      const timesShare = (values: Float64Array) => values.map((value, i) => multiplied(value, share?.[i] ?? 0));
      const terms = share && (c ? [timesShare(c.map((factor) => 2 * factor)), c] : [share, timesShare(share)]);
      const total = await shares.multiplyAndTotal(terms && listed(terms));
      if (total === undefined || !c) return undefined;
      const scale = 2 * scores.length * factorOf(2 * bits + holderBits);
      return centred(reduced(total + totalOf(timesShare(timesShare(c))))) / scale;
    },
  },
};

/** This side's factors of Σ coefficient · sin(ωθ + phase), where the phase is in turns. */
async function waveOf(
  party: Party,
  scores: Float64Array,
  { bits, series }: Precision,
  coefficientsOf: typeof sines,
  phase: number,
) {
  const { shares, random, targets } = party;
  if (!series) throw new Error('The label holder named no series.');
  const turns = await shares.angles(scores.map((score) => score / series.period));
  const amplitudes = coefficientsOf(series).map((coefficient) => factorOf(bits) * Math.sqrt(coefficient));
  const wave = turns && { turns, amplitudes, phase: shares.isHolder ? phase : 0, weights: targets?.weights };
  return wave && factorsOf(wave, shares.isHelper, random);
}

const labelSlope = (y: number) => -y / 2;

/** With y = ±1, the residual is w · (σ(θ) − ½ − y/2), and the loss w · (log(1 + e^θ) − θ/2 − yθ/2). */
const sigmoid: Form = {
  subtractsLabels: false,
  precision(_, targets, size, error) {
    const series = seriesFor(size, error);
    if (!series) return undefined;
    const [terms, rows] = [2 * series.harmonics, Math.sqrt(targets.labels.length)];
    const exact = normOf(targets, (y) => 0.51 + Math.abs(y) / 2);
    const rounding = Math.sqrt(terms * sum(sines(series))) * (normOf(targets, () => 1) + rows);
    const bits = mostBits((factor) => exact * factor ** 2 + rounding * factor + (terms + 1) * rows <= SHARED_NORM);
    return bits === undefined ? undefined : { bits, holderBits: bits, series };
  },
  async residuals(party, scores, precision, mask) {
    const masked = await party.shares.multiply(await waveOf(party, scores, precision, sines, 0), mask);
    return plus(masked, coefficients(party, factorOf(precision.bits) ** 2, labelSlope));
  },
  mean: {
    precision(_, targets, size, error) {
      const series = seriesFor(size, error);
      // No loss is more than this in size.
      const most = sum(weighted(targets, (y) => 1 + (size * (1 + Math.abs(y))) / 2));
      const bits = mostBits((factor) => most * factor ** 2 <= MAX_TOTAL);
      return series && bits !== undefined ? { bits, holderBits: bits, series } : undefined;
    },
    async open(party, scores, precision) {
      const { shares, random } = party;
      const factor = factorOf(precision.bits);
      const wave = await waveOf(party, scores, precision, cosines, -1 / 4);
      const share = await shares.integers(rounded(scores, factor, random));
      const { factors, own } = linearTerm(share, coefficients(party, factor, labelSlope));
      const total = await shares.multiplyAndTotal(wave && factors && joined(wave, factors));
      if (total === undefined || !own || !precision.series) return undefined;
      const scale = scores.length * factor ** 2;
      return centred(reduced(total + totalOf(own) + Math.round((precision.series.period / 8) * scale))) / scale;
    },
  },
};

const joined = (first: Factors, second: Factors): Factors => ({
  terms: first.terms + second.terms,
  of: (start, end) => [...first.of(start, end), ...second.of(start, end)],
});

export const FORMS: Record<LossWith<'blind'>, Form> = { logistic: sigmoid, squared: linear };
