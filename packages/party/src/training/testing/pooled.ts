// A small made-up problem and its optimum, by plain code that shares nothing with the engines.
import { Random } from '@colonnade/numerics';

const sigmoid = (x) => 1 / (1 + Math.exp(-x));
const sum = (values) => values.reduce((total, value) => total + value, 0);

/** For each loss: a row's label from its true scores, then its value and slopes. */
const LOSSES = {
  logistic: {
    draw: ([score], random) => (random.uniform() < sigmoid(score) ? 1 : -1),
    at: ([score], y) => [Math.log1p(Math.exp(-y * score)), [-y * sigmoid(-y * score)]],
  },
  squared: {
    draw: ([score], random) => 3 + score + random.normal(),
    at: ([score], y) => [(score - y) ** 2 / 2, [score - y]],
  },
  'smoothed-hinge': {
    draw: ([score], random) => Math.sign(score + random.normal()),
    at([score], y) {
      const short = Math.max(0, 1 - y * score);
      return short > 1 ? [short - 0.5, [-y]] : [short ** 2 / 2, [-y * short]];
    },
  },
  poisson: {
    draw: ([score], random) => Math.floor(2 * random.uniform() * Math.exp(score / 3)),
    at: ([score], y) => [Math.exp(score) - y - y * score + (y > 0 ? y * Math.log(y) : 0), [Math.exp(score) - y]],
  },
  softmax: {
    outputs: 3,
    draw(scores, random) {
      const noisy = scores.map((score) => score + 2 * random.normal());
      return noisy.indexOf(Math.max(...noisy));
    },
    at(scores, y) {
      const powers = scores.map((score) => Math.exp(score));
      const total = sum(powers);
      return [Math.log(total) - scores[y], powers.map((power, k) => power / total - Number(k === y))];
    },
  },
};

/** Correlated columns, of which every third has no effect. The first column is the intercept's. */
export function makeProblem(loss, { rows = 240, columns = 6, weighted = false } = {}) {
  const random = new Random(7);
  const { draw, outputs = 1 } = LOSSES[loss];
  const truth = Array.from({ length: outputs }, () =>
    Array.from({ length: 1 + columns }, (_, j) => (j % 3 === 2 ? 0 : random.normal())),
  );
  const x = Array.from({ length: rows }, () => {
    const common = random.normal();
    return [1, ...Array.from({ length: columns }, () => 0.6 * common + 0.8 * random.normal())];
  });
  const y = x.map((row) => draw(scoresOf(truth, row), random));
  return { loss, outputs, x, y, rowWeights: weighted ? x.map((_, i) => (i % 2 ? 0.5 : 1.5)) : undefined };
}

function dot(w, row) {
  let total = 0;
  for (let j = 0; j < w.length; j++) total += w[j] * row[j];
  return total;
}

const scoresOf = (weights, row) => weights.map((w) => dot(w, row));

/** The objective at one row of weights for each output, and the gradient of all but its l1 term. */
export function evaluate({ loss, x, y, rowWeights }, { l1, l2 }, weights) {
  const gradient = weights.map((w) => w.map((value, j) => (j > 0 ? l2 * value : 0)));
  let objective = sum(weights.flatMap((w) => w.slice(1).map((value) => (l2 * value ** 2) / 2 + l1 * Math.abs(value))));
  for (let i = 0; i < x.length; i++) {
    const row = x[i];
    const share = (rowWeights?.[i] ?? 1) / x.length;
    const [value, slopes] = LOSSES[loss].at(scoresOf(weights, row), y[i]);
    objective += share * value;
    for (let k = 0; k < slopes.length; k++) {
      for (let j = 0; j < row.length; j++) gradient[k][j] += share * slopes[k] * row[j];
    }
  }
  return { objective, gradient };
}

/** Proximal gradient descent with momentum, until the weights stand still. */
export function optimum(problem, penalty) {
  const step = 1 / (5 + penalty.l2);
  let weights = Array.from({ length: problem.outputs }, () => problem.x[0].map(() => 0));
  let ahead = weights;
  for (let moved = 1; moved > 1e-9; ) {
    const { gradient } = evaluate(problem, penalty, ahead);
    const shrink = (value, j) => Math.sign(value) * Math.max(0, Math.abs(value) - (j > 0 ? step * penalty.l1 : 0));
    const next = ahead.map((w, k) => w.map((value, j) => shrink(value - step * gradient[k][j], j)));
    moved = sum(next.flatMap((w, k) => w.map((value, j) => Math.abs(value - ahead[k][j]))));
    ahead = next.map((w, k) => w.map((value, j) => value + 0.8 * (value - weights[k][j])));
    weights = next;
  }
  return { weights, objective: evaluate(problem, penalty, weights).objective };
}
