import type { Loss } from './loss.ts';

/** The best model with no features: an intercept for each output, or all zeros where there is no intercept. */
export function baseline(loss: Loss, intercept: boolean): { intercepts: number[]; objective: number } {
  const { heap, rows, outputs } = loss;
  const intercepts = Array.from({ length: outputs }, (_, output) => (intercept ? bestScore(loss, output) : 0));
  const scores = heap.vector(rows * outputs);
  for (const [output, value] of intercepts.entries()) scores.fill(value, output * rows, (output + 1) * rows);
  return { intercepts, objective: loss.evaluate(scores, loss.allocate()) };
}

function bestScore({ targets, rows }: Loss, output: number): number {
  const { loss, labels, weights } = targets;
  let sum = 0;
  for (let i = 0; i < rows; i++) {
    sum += (weights ? weights[i] : 1) * (loss === 'softmax' ? Number(labels[i] === output) : labels[i]);
  }
  const mean = sum / rows;
  const log = (value: number) => Math.log(Math.max(value, Number.EPSILON));
  switch (loss) {
    case 'squared':
      return mean;
    case 'logistic':
      return log(1 + mean) - log(1 - mean);
    case 'smoothed-hinge':
      // The commoner class is in the quadratic part, and the rarer in the linear part.
      return (2 * mean) / (1 + Math.abs(mean));
    case 'poisson':
    case 'softmax':
      return log(mean);
  }
}
