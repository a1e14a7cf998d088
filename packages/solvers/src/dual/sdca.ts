// Stochastic dual coordinate ascent (Shalev-Shwartz and Zhang, 2013): each step maximises the dual over one row.
// An intercept is held to its last value by the l2 penalty, and that value moves after every pass, as a multiplier does.
import { openMatrix, Random } from '@colonnade/numerics';
import { kernelsFor } from '../kernels.ts';
import { BOUNDED_LOSSES, PATIENCE, type Solver } from '../solver.ts';
import { Visits } from '../visits.ts';

/** A check costs as much as a pass, so an epoch goes on for up to so many passes, until one gains this little. */
const MAX_PASSES = 10;
const TOLERANCES = 20;

export const sdca: Solver = {
  losses: BOUNDED_LOSSES,
  extras: [],
  options: [],
  objection: ({ penalty }) => (penalty.l2 > 0 ? undefined : 'needs --l2 above 0'),
  patience: () => PATIENCE.linear,

  async *run({ heap, problem, settings, objective, start }) {
    const { w } = start;
    const { rows } = problem.storage;
    const kernels = kernelsFor(heap, problem);
    const visits = new Visits(heap, rows, new Random(settings.seed)).plan();
    const [duals, squares] = [heap.vector(rows), heap.vector(rows)];
    openMatrix(heap, problem.storage).rowSquares(squares);
    const reach = 1 / (problem.penalty.l2 * rows);
    const little = TOLERANCES * settings.tol * start.objective;
    const state = [duals.byteOffset, squares.byteOffset, reach, w.byteOffset];
    while (true) {
      let passes = 0;
      for (let gain = Number.POSITIVE_INFINITY; gain > little && passes < MAX_PASSES; passes++) {
        if (problem.intercept) w[w.length - 1] -= reach * heap.sum(duals);
        gain = kernels.ascendDuals(visits.take(rows).byteOffset, rows, ...state) / rows;
      }
      yield { ...(await objective.evaluate(w)), passes };
    }
  },
};
