import type { Sample } from './sample.ts';

/** The distinct scores from highest to lowest, each with the weight of its rows and their weighted outcome. */
export interface Ranking {
  scores: Float64Array;
  weights: Float64Array;
  outcomes: Float64Array;
  totalWeight: number;
  totalOutcome: number;
}

export function rank(sample: Sample, outcomeOf: (label: number) => number): Ranking {
  const scores = distinctDescending(sample.scores);
  const weights = new Float64Array(scores.length);
  const outcomes = new Float64Array(scores.length);
  for (let i = 0; i < sample.labels.length; i++) {
    const place = placeOf(scores, sample.scores[i]);
    const weight = sample.weights ? sample.weights[i] : 1;
    weights[place] += weight;
    outcomes[place] += weight * outcomeOf(sample.labels[i]);
  }
  return { scores, weights, outcomes, totalWeight: sum(weights), totalOutcome: sum(outcomes) };
}

const sum = (values: Float64Array) => values.reduce((total, value) => total + value, 0);

/** Sorting values natively and searching them is several times as fast as sorting rows with a comparator. */
function distinctDescending(values: Float64Array): Float64Array {
  const sorted = values.toSorted().reverse();
  let count = 0;
  for (let i = 0; i < sorted.length; i++) if (i === 0 || sorted[i] !== sorted[count - 1]) sorted[count++] = sorted[i];
  return sorted.subarray(0, count);
}

function placeOf(descending: Float64Array, value: number): number {
  let low = 0;
  for (let size = descending.length; size > 1; ) {
    const half = size >>> 1;
    low += half * Number(descending[low + half] >= value);
    size -= half;
  }
  return low;
}
