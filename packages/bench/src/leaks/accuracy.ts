// Every estimate is scored on the rows that its maker was not told.
import { type Column, dot, meanOf, minus } from './algebra.ts';

/** The first so many training rows are known. Those are in a shuffled order. */
export const KNOWN_ROWS = 20;

export const unknownOf = (column: Column): Column => column.subarray(KNOWN_ROWS);

/** An estimate that is worse than a constant counts as 0. */
export function rSquared(estimate: Column, truth: Column): number {
  const [errors, values] = [unknownOf(minus(estimate, truth)), unknownOf(truth)];
  return Math.max(0, 1 - dot(errors, errors) / (dot(values, values) - values.length * meanOf(values) ** 2));
}

/** For labels of 0 and 1. Ties count as a half. */
export function auc(estimate: Column, truth: Column): number {
  const labels = unknownOf(truth);
  const [negatives, positives] = [0, 1].map((label) =>
    unknownOf(estimate)
      .filter((_, i) => labels[i] === label)
      .sort(),
  );
  let [below, upTo, pairs] = [0, 0, 0];
  for (const score of positives) {
    while (negatives[below] < score) below++;
    while (negatives[upTo] <= score) upTo++;
    pairs += (below + upTo) / 2;
  }
  return pairs / (negatives.length * positives.length);
}

/** Five standard errors above a half, which no ranking by fresh masks reaches. */
export function aucByChance(truth: Column): number {
  const labels = unknownOf(truth);
  const positives = dot(labels, labels);
  return 1 / 2 + 5 * Math.sqrt((labels.length + 1) / (12 * positives * (labels.length - positives)));
}
