// Algorithm 1 of Suzuki, "Stochastic Dual Coordinate Ascent with Alternating Direction Method of Multipliers", 2014.
//   x: duals        y: penaltyDuals      Zx + By: residual      ρ: rho      K: batches
//   η_Z,I: batch.eta        η_B: etaB       γ = 1/n, as in the paper's experiments
import { openMatrix, Random, slice, type Vector } from '@colonnade/numerics';
import { kernelsFor } from '../kernels.ts';
import { rowsHolding } from '../problem.ts';
import { smoothness } from '../rows.ts';
import { BOUNDED_LOSSES, PATIENCE, type Solver, type Task } from '../solver.ts';
import { largestEigenvalue } from '../spectral.ts';
import { Splitting } from './splitting.ts';

const BATCH = 50;
/** The paper's margin on η_Z,I. */
const MARGIN = 1.1;
/** The default ρ, times the mean L_i. */
const RHO = 0.4;

export const sdcaAdmm: Solver = {
  losses: BOUNDED_LOSSES,
  extras: ['l1', 'groups', 'overlapping groups', 'graph'],
  options: ['step', 'batch'],
  patience: () => PATIENCE.linear,

  async *run(task) {
    const { heap, problem, settings, objective } = task;
    const { w } = task.start;
    const { rows: n, columns } = problem.storage;
    const matrix = openMatrix(heap, problem.storage);
    const kernels = kernelsFor(heap, problem);
    const random = new Random(settings.seed);
    const splitting = new Splitting(heap, objective.penalty);
    const { structure } = splitting;
    const split = columns + structure.rows;
    // A step costs as much as B has rows, whatever the batch, so a batch holds at least as many entries.
    const size = Math.min(n, settings.batch ?? Math.max(BATCH, rowsHolding(split, problem.storage)));
    const batches = cutBatches(task, size, random);
    const rho = settings.step ?? (RHO * n) / (heap.sum(smoothness(heap, problem)) || 1);
    const etaB = splitting.norm + 1;

    const duals = heap.vector(n);
    const [penaltyDuals, q, u] = Array.from({ length: 3 }, () => heap.vector(split));
    const [residual, previous, pull, structureSlope, sparse] = Array.from({ length: 5 }, () => objective.vector());
    const [ownQ, structureQ] = [slice(q, 0, columns), slice(q, columns, structure.rows)];

    /** Equation 9. */
    function stepPenaltyDuals(): void {
      heap.combine(ownQ, 1, w, -rho, residual);
      structure.times(ownQ, structureQ);
      heap.combine(u, 1, q, rho * etaB, penaltyDuals);
      q.set(u);
      splitting.shrink(u, n * rho * etaB);
      heap.addScaled(q, -1, u);
      // q now becomes the change in y.
      heap.combine(q, 1 / (rho * etaB), q, -1, penaltyDuals);
      heap.addScaled(penaltyDuals, 1, q);
      heap.addScaled(residual, 1, ownQ);
      structure.addTransposed(structureQ, 1, residual);
    }

    /** Equation 12. */
    function stepDuals({ start, scores, eta }: Batch): void {
      heap.combine(pull, 1, w, -rho, residual);
      matrix.times(pull, scores, start);
      kernels.stepDuals(duals.byteOffset, start, scores.length, scores.byteOffset, rho * eta);
      matrix.addTransposed(scores, 1, residual, start);
    }

    function sparsened(): Vector {
      sparse.set(w);
      splitting.zeroAsIn(u, sparse);
      return sparse;
    }

    while (true) {
      for (let t = 0; t < batches.length; t++) {
        previous.set(residual);
        stepPenaltyDuals();
        stepDuals(batches[random.below(batches.length)]);
        heap.addScaled(w, -rho, residual); // Equation 10b
        heap.addScaled(w, rho * (1 - 1 / batches.length), previous);
      }
      structure.addTransposed(slice(penaltyDuals, columns, structure.rows), 1 / n, structureSlope.fill(0));
      const certificate = objective.penalty.separable ? {} : { structureSlope };
      yield { ...(await objective.evaluate(w)), ...certificate, passes: 1, sparsened };
    }
  },
};

interface Batch {
  start: number;
  /** Scratch space for its rows. */
  scores: Vector;
  eta: number;
}

function cutBatches({ heap, problem, objective }: Task, size: number, random: Random): Batch[] {
  const matrix = openMatrix(heap, problem.storage);
  const [room, v] = [heap.vector(size), objective.vector()];
  return Array.from({ length: Math.ceil(matrix.rows / size) }, (_, k) => {
    const start = k * size;
    const scores = slice(room, 0, Math.min(size, matrix.rows - start));
    return { start, scores, eta: MARGIN * largestEigenvalue(matrix, { scores, v, start }, random) };
  });
}
