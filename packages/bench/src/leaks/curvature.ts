// A change in a logistic gradient is about Xᵀ D Z Δw, where D holds the rows' curvatures. D changes from one gradient to
// the next, so many gradients hold more than the cross-products XᵀZ. This measures how much more, for a role that is
// granted what it would otherwise have to work out: XᵀZ, Xᵀy, ZᵀZ and the others' weights at every gradient.
import type { View } from '../../../party/src/kinds/testing/views.ts';
import { basisOf, type Column, combine, dot, minus, project, sigmoid, solverOf, times } from './algebra.ts';
import { ownScores } from './clues.ts';

/** Gauss–Hermite quadrature for a standard normal. */
const NODES = [-2.85697, -1.355626, 0, 1.355626, 2.85697];
const NODE_WEIGHTS = [0.011257, 0.222076, 0.533334, 0.222076, 0.011257];
/** How far to distrust the linearisation, and the gradients' own rounding, as a variance for each row. */
const DISTRUSTS = [1, 10, 100];
const ROUNDINGS = [1e-7, 1e-5, 1e-3];

/** For each of the others' columns, several estimates: its posterior mean, if what `own` leaves of it were normal. */
export function fromCurvature(view: View, own: Column[], others: View[], labels: Column): Column[][] {
  const rows = labels.length;
  const basis = basisOf(own, rows);
  const columns = others.flatMap((other) => other.columns);
  const linear = columns.map((column) => project(basis, column));
  const hidden = columns.map((column, j) => minus(column, linear[j]));
  const weights = view.points.map((_, k) => others.flatMap(({ points }) => [...points[k].weights]));
  const hiddenScores = weights.map((each) => combine(hidden, each));
  const covariance = (u: Column) => hiddenScores.map((v) => dot(u, v) / rows);
  const amongScores = hiddenScores.map(covariance);

  const equations = ownScores(view).flatMap((ownScore, k) => {
    const expected = combine([ownScore, ...linear], [1, ...weights[k]]);
    const [mean, slope, bend] = smoothedSigmoid(expected, Math.sqrt(amongScores[k][k]));
    return view.columns.map((column, j) => {
      const first = times(column, slope);
      const surprise = rows * view.points[k].gradient[j] - dot(column, minus(mean, labels));
      return { k, surprise, first: minus(first, project(basis, first)), second: times(column, bend) };
    });
  });
  const terms = equations.map((a, i) =>
    equations.slice(0, i + 1).map((b) => {
      const shared = amongScores[a.k][b.k];
      return { signal: shared * dot(a.first, b.first), noise: (shared ** 2 / 2) * dot(a.second, b.second) };
    }),
  );
  const solutions = DISTRUSTS.flatMap((distrust) =>
    ROUNDINGS.flatMap((rounding) => {
      const entry = (i: number, j: number) =>
        terms[i][j].signal + distrust * terms[i][j].noise + rounding * rows * Number(i === j);
      return solverOf(equations.length, entry)?.(equations.map(({ surprise }) => surprise)) ?? [];
    }),
  );
  const vectors = equations.map(({ first }) => first);
  return hidden
    .map(covariance)
    .map((withScores, j) =>
      solutions.map((solution) =>
        combine([linear[j], ...vectors], [1, ...equations.map(({ k }, e) => solution[e] * withScores[k])]),
      ),
    );
}

/** The means of the sigmoid and of its first two derivatives, at each score plus a normal error. */
function smoothedSigmoid(scores: Column, deviation: number): Column[] {
  const atNodes = NODES.map((node) => scores.map((score) => sigmoid(score + deviation * node)));
  const forms = [(p: number) => p, (p: number) => p * (1 - p), (p: number) => p * (1 - p) * (1 - 2 * p)];
  return forms.map((form) =>
    combine(
      atNodes.map((means) => means.map(form)),
      NODE_WEIGHTS,
    ),
  );
}
