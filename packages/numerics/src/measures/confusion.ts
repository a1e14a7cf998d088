import type { Sample } from './sample.ts';

/** counts[actual][predicted] */
export function confusionOf(
  { labels, weights }: Sample,
  classes: number,
  actual: (row: number) => number,
  predicted: (row: number) => number,
): number[][] {
  const counts = Array.from({ length: classes }, () => new Array<number>(classes).fill(0));
  for (let i = 0; i < labels.length; i++) counts[actual(i)][predicted(i)] += weights ? weights[i] : 1;
  return counts;
}

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);
const ratio = (part: number, whole: number) => (whole > 0 ? part / whole : 0);

export const accuracyOf = (counts: number[][]): number => sum(counts.map((row, k) => row[k])) / sum(counts.map(sum));

/** One class against the rest. A ratio of nothing to nothing is 0. */
export function retrievalOf(counts: number[][], k: number) {
  const hits = counts[k][k];
  const actual = sum(counts[k]);
  const predicted = sum(counts.map((row) => row[k]));
  return { precision: ratio(hits, predicted), recall: ratio(hits, actual), f1: ratio(2 * hits, actual + predicted) };
}

/** The plain mean over the classes that occur or are predicted. */
export function meanRetrievalOf(counts: number[][]) {
  const present = [...counts.keys()].filter((k) => sum(counts[k]) > 0 || counts.some((row) => row[k] > 0));
  const each = present.map((k) => retrievalOf(counts, k));
  const mean = (name: keyof (typeof each)[number]) => sum(each.map((measures) => measures[name])) / each.length;
  return { precision: mean('precision'), recall: mean('recall'), f1: mean('f1') };
}
