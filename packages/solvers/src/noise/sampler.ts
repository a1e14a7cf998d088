import { type Heap, type Matrix, openMatrix, type Random, slice, type Vector } from '@colonnade/numerics';
import { curvatureBound, type Problem } from '../problem.ts';
import { smoothness } from '../rows.ts';
import { Visits } from '../visits.ts';

const SCAN = 4096;

/** Where a solver's samples come from. */
export interface Sampler {
  /** Each row's 1 / (n p_i), where rows are not equally likely. */
  factors?: Vector;
  /** The largest L of a sample without noise. */
  smoothness: number;
  /** Row weights under which the samples' mean loss is the problem's. */
  weights: Vector | undefined;
  /** Fills `rows`, and for pairs `others`, with independent draws. */
  draw(rows: Int32Array, others: Int32Array): void;
  /** The mean row. For pairs, this combination of the mean positive row and the mean negative one. */
  mean(positive: number, negative: number): Vector;
}

/** Calls `visit` on runs of the rows, with scratch space for each, so that nothing as long as the table is held. */
function scan(heap: Heap, rows: number, visit: (start: number, scratch: Vector) => void): void {
  const room = heap.vector(SCAN);
  for (let start = 0; start < rows; start += SCAN) visit(start, slice(room, 0, Math.min(SCAN, rows - start)));
}

function combineRows(matrix: Matrix, factorOf: (row: number) => number): Vector {
  const sum = matrix.heap.vector(matrix.columns);
  scan(matrix.heap, matrix.rows, (start, factors) => {
    for (let i = 0; i < factors.length; i++) factors[i] = factorOf(start + i);
    matrix.addTransposed(factors, 1, sum, start);
  });
  return sum;
}

/** Rows that are equally likely. */
export function uniformRows(heap: Heap, problem: Problem, random: Random): Sampler {
  const { weights } = problem;
  const matrix = openMatrix(heap, problem.storage);
  let largest = 0;
  scan(heap, matrix.rows, (start, squares) => {
    matrix.rowSquares(squares, start);
    for (let i = 0; i < squares.length; i++) largest = Math.max(largest, squares[i] * (weights?.[start + i] ?? 1));
  });
  return {
    smoothness: curvatureBound(problem.loss) * largest || 1,
    weights,
    draw(rows) {
      for (let t = 0; t < rows.length; t++) rows[t] = random.below(matrix.rows);
    },
    mean: () => combineRows(matrix, () => 1 / matrix.rows),
  };
}

/** Long rows more often, for a solver that may keep a number for each row. */
export function importantRows(heap: Heap, problem: Problem, random: Random): Sampler {
  const visits = new Visits(heap, problem.storage.rows, random).plan(smoothness(heap, problem));
  const { pass } = visits;
  return {
    ...uniformRows(heap, problem, random),
    factors: visits.factors,
    smoothness: visits.smoothness,
    draw(rows) {
      for (let t = 0; t < rows.length; t++) rows[t] = pass[random.below(pass.length)];
    },
  };
}

/** A positive row less a negative one, for the AUC loss. */
export function pairs(heap: Heap, problem: Problem, random: Random): Sampler {
  const { labels } = problem;
  const matrix = openMatrix(heap, problem.storage);
  const all = Int32Array.from(labels.keys());
  const classes = [all.filter((row) => labels[row] > 0), all.filter((row) => labels[row] < 0)];
  const weights = problem.weights && heap.copy(problem.weights);
  for (const rows of classes) {
    if (!weights) break;
    const mean = rows.reduce((sum, row) => sum + weights[row], 0) / rows.length;
    for (const row of rows) weights[row] /= mean;
  }
  const heaviest = weights?.reduce((a, b) => Math.max(a, b)) ?? 1;
  const [positives, negatives] = classes;
  return {
    // Two rows are seldom opposed, so ‖difference‖² is about twice ‖row‖².
    smoothness: 2 * heaviest * uniformRows(heap, { ...problem, weights }, random).smoothness,
    weights,
    draw(rows, others) {
      for (let t = 0; t < rows.length; t++) {
        rows[t] = positives[random.below(positives.length)];
        others[t] = negatives[random.below(negatives.length)];
      }
    },
    mean: (positive, negative) =>
      combineRows(matrix, (row) => (labels[row] > 0 ? positive / positives.length : negative / negatives.length)),
  };
}
