// Small made-up problems, and their objective and optimum in plain arithmetic that shares no code with the solvers.
import { Heap, Random } from '@colonnade/numerics';
import { denseOf, normals, plainDot, sparseOf } from '../../../numerics/src/testing/plain.ts';
import { solve } from '../solve.ts';

export { check, expectClose, plainDot } from '../../../numerics/src/testing/plain.ts';

export const sum = (values) => values.reduce((a, b) => a + b, 0);
const soft = (x, by) => Math.sign(x) * Math.max(0, Math.abs(x) - by);
const clamp = (x) => Math.min(1, Math.max(0, x));

/** Each gives a row's loss and its derivatives by the scores. */
export const LOSSES = {
  logistic: ([t], y) => [Math.max(0, -y * t) + Math.log1p(Math.exp(-Math.abs(t))), [-y / (1 + Math.exp(y * t))]],
  squared: ([t], y) => [(t - y) ** 2 / 2, [t - y]],
  'smoothed-hinge': ([t], y) => [y * t < 0 ? 1 / 2 - y * t : clamp(1 - y * t) ** 2 / 2, [-y * clamp(1 - y * t)]],
  poisson: ([t], y) => [Math.exp(t) - y - y * t + (y && y * Math.log(y)), [Math.exp(t) - y]],
  softmax(scores, y) {
    const top = Math.max(...scores);
    const total = sum(scores.map((t) => Math.exp(t - top)));
    return [Math.log(total) + top - scores[y], scores.map((t, k) => Math.exp(t - top) / total - Number(k === y))];
  },
};

/** `x` holds the intercept's column too. */
export function madeUp({
  n = 120,
  d = 8,
  density = 0.5,
  loss = 'logistic',
  intercept = true,
  weighted = false,
  seed = 1,
  ...rest
} = {}) {
  const { l1 = 0, l2 = 0.01, groups = [], groupL1 = 0, edges = [], graphL1 = 0, planted: given, ...more } = rest;
  const random = new Random(seed);
  const planted = given ?? normals(random, d).map((value, j) => (j % 2 ? 0 : value));
  const features = Array.from({ length: n }, () =>
    normals(random, d).map((value) => (random.uniform() < density ? value : 0)),
  );
  const labels = features.map((row, i) => {
    const score = plainDot(row, planted) + 0.5 + 0.5 * random.normal();
    if (loss === 'softmax') return i < 3 ? i : Number(score > 0) + Number(score > 1);
    if (loss === 'poisson') return Math.floor(Math.exp(Math.min(score, 3)));
    return loss === 'squared' || loss === 'correntropy' ? score : i < 2 ? 2 * i - 1 : Math.sign(score);
  });
  const raw = labels.map((_, i) => (i % 7 === 6 ? 0 : 0.2 + 3 * random.uniform()));
  const total = sum(raw);
  return {
    x: features.map((row) => (intercept ? [...row, 1] : row)),
    labels,
    weights: weighted ? raw.map((weight) => (weight * n) / total) : undefined,
    loss,
    intercept,
    outputs: loss === 'softmax' ? 3 : 1,
    penalty: { l1, l2, groups, groupL1, edges, graphL1 },
    ...more,
  };
}

export function inHeap({ x, labels, weights, ...rest }, layout = 'sparse') {
  const heap = new Heap();
  const { storage } = (layout === 'dense' ? denseOf : sparseOf)(heap, x);
  return { heap, problem: { ...rest, storage, labels: heap.copy(labels), weights: weights && heap.copy(weights) } };
}

export function run(plain, { layout, ...settings } = {}) {
  const { heap, problem } = inHeap(plain, layout);
  return solve(heap, problem, { solver: 'auto', tol: 1e-6, seed: 0, threads: 1, ...settings });
}

const isFree = ({ x, intercept }, j) => intercept && (j + 1) % x[0].length === 0;

function lossAt({ x, labels, weights, loss, outputs }, w) {
  const d = x[0].length;
  const gradient = Array(w.length).fill(0);
  let value = 0;
  for (const [i, row] of x.entries()) {
    const scores = Array(outputs).fill(0);
    for (let j = 0; j < w.length; j++) scores[Math.floor(j / d)] += row[j % d] * w[j];
    const [own, slopes] = LOSSES[loss](scores, labels[i]);
    const share = (weights?.[i] ?? 1) / x.length;
    value += share * own;
    for (let j = 0; j < w.length; j++) gradient[j] += share * slopes[Math.floor(j / d)] * row[j % d];
  }
  return { value, gradient };
}

export function objectiveAt(plain, w) {
  const { l1, l2, groups, groupL1, edges, graphL1 } = plain.penalty;
  return (
    lossAt(plain, w).value +
    sum([...w].map((value, j) => (isFree(plain, j) ? 0 : (l2 * value ** 2) / 2 + l1 * Math.abs(value)))) +
    groupL1 * sum(groups.map((members) => Math.hypot(...members.map((j) => w[j])))) +
    graphL1 * sum(edges.map(([i, j]) => Math.abs(w[i] - w[j])))
  );
}

/** The proximal map of a penalty with disjoint groups. */
export function proximal(plain, v, step) {
  const { l1, l2, groups, groupL1 } = plain.penalty;
  const w = v.map((value, j) => (isFree(plain, j) ? value : soft(value, step * l1)));
  for (const members of groups) {
    const length = Math.hypot(...members.map((j) => w[j]));
    for (const j of members) w[j] *= length && soft(length, step * groupL1) / length;
  }
  return w.map((value, j) => (isFree(plain, j) ? value : value / (1 + step * l2)));
}

/** By accelerated proximal gradient with restarts, until the weights stand still. */
export function optimumOf(plain) {
  let w = Array(plain.x[0].length * plain.outputs).fill(0);
  let ahead = w;
  for (let t = 0, age = 0, step = 4; t < 50_000; t++, age++) {
    const { value, gradient } = lossAt(plain, ahead);
    const next = proximal(
      plain,
      ahead.map((old, j) => old - step * gradient[j]),
      step,
    );
    const move = next.map((fresh, j) => fresh - ahead[j]);
    if (lossAt(plain, next).value > value + plainDot(gradient, move) + plainDot(move, move) / (2 * step) + 1e-14) {
      step /= 2;
      continue;
    }
    const momentum = next.map((fresh, j) => fresh - w[j]);
    if (plainDot(move, momentum) < 0) age = 0;
    ahead = next.map((fresh, j) => fresh + (age / (age + 3)) * momentum[j]);
    w = next;
    if (Math.hypot(...move) < 1e-10 * step) return { w, objective: objectiveAt(plain, w) };
  }
  throw new Error('The plain solver did not converge.');
}

export const supportOf = (weights) => [...weights.keys()].filter((j) => weights[j] !== 0);
