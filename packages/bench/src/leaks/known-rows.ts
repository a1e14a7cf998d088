// Ridge regressions on the known rows. The truth picks among them, which flatters the observer.
import { KNOWN_ROWS, unknownOf } from './accuracy.ts';
import { basisOf, type Column, combine, dot, solverOf } from './algebra.ts';

/** Variances: of what no feature explains, of the weights of the role's own columns, and of the mean. */
const NOISES = [1e-9, 0.01, 0.1, 1, 10];
const OWN_PRIORS = [0, 0.01, 0.1];
const MEAN_PRIOR = 10;
/** Early clues tend to be the large ones, so each leading few are tried, up to as many as the known rows can fix. */
const MOST_LEADING = KNOWN_ROWS - 1;

/** For each target, the best estimate from the role's `own` columns, of variance 1, and from the span of `clues`. */
export function fromKnownRows(own: Column[], clues: Column[], targets: Column[]): Column[] {
  const basis = basisOf(clues, targets[0].length);
  const features = [...basis, ...own];
  const known = Array.from({ length: KNOWN_ROWS }, (_, i) => Float64Array.from(features, (feature) => feature[i]));
  const rest = features.map(unknownOf);
  const gram = rest.map((u) => Float64Array.from(rest, (v) => dot(u, v)));
  const best = targets.map((target) => ({
    products: Float64Array.from(rest, (feature) => dot(feature, unknownOf(target))),
    loss: Number.POSITIVE_INFINITY,
    weights: new Float64Array(features.length) as Column,
  }));

  for (const prior of priorsOf(basis.length - 1, own.length)) {
    const scaled = known.map((row) => row.map((value, j) => value * prior[j]));
    for (const noise of NOISES) {
      const solve = solverOf(KNOWN_ROWS, (i, j) => dot(scaled[i], known[j]) + noise * Number(i === j));
      for (const [k, kept] of solve ? best.entries() : []) {
        const weights = combine(scaled, solve?.(targets[k].subarray(0, KNOWN_ROWS)) ?? []);
        const loss = dot(weights, combine(gram, weights)) - 2 * dot(weights, kept.products);
        if (loss < kept.loss) Object.assign(kept, { loss, weights });
      }
    }
  }
  return best.map(({ weights }) => combine(features, weights));
}

function priorsOf(clues: number, own: number): number[][] {
  const counts = new Set([...Array(Math.min(clues, MOST_LEADING)).keys(), clues]);
  return [...counts].flatMap((count) =>
    OWN_PRIORS.map((ownPrior) => [
      MEAN_PRIOR,
      ...Array.from({ length: clues }, (_, j) => (j < count ? 1 / count : 0)),
      ...Array<number>(own).fill(ownPrior),
    ]),
  );
}
