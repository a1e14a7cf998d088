/** Labels, coded as in `Targets`, with their scores. A row counts as often as its weight says. */
export interface Sample {
  labels: Float64Array;
  /** Output-major. */
  scores: Float64Array;
  weights?: Float64Array;
}

export function weightedMean({ labels, weights }: Sample, term: (row: number) => number): number {
  let sum = 0;
  let total = 0;
  for (let i = 0; i < labels.length; i++) {
    const weight = weights ? weights[i] : 1;
    if (weight === 0) continue;
    sum += weight * term(i);
    total += weight;
  }
  return sum / total;
}
