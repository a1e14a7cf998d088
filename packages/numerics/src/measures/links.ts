/** The class with a row's highest score, of output-major scores. The first wins a tie. */
export function bestClass(scores: Float64Array, rows: number, row: number): number {
  let best = row;
  for (let k = row + rows; k < scores.length; k += rows) if (scores[k] > scores[best]) best = k;
  return (best - row) / rows;
}

/** log Σ exp of a row's scores: a class's probability is exp(its score − this). */
export function logPartition(scores: Float64Array, rows: number, row: number): number {
  const top = scores[bestClass(scores, rows, row) * rows + row];
  let sum = 0;
  for (let k = row; k < scores.length; k += rows) sum += Math.exp(scores[k] - top);
  return top + Math.log(sum);
}
