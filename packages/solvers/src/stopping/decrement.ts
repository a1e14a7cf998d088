import {
  type BlockGroup,
  Design,
  type Finding,
  type Loss,
  Newton,
  openMatrix,
  Preconditioner,
  type Vector,
} from '@colonnade/numerics';
import { openLoss } from '../objective/loss.ts';
import type { Objective, Point } from '../objective/objective.ts';

/** Columns that agree to ten digits count as equal. */
const FLATNESS = 1e-20;

/** Newton's examination of a point, with all the weights as one block. */
export class Decrement {
  readonly newton: Newton;
  readonly #design: Design;
  readonly #loss: Loss;
  readonly #preconditioner: Preconditioner;
  readonly #scores: Vector;
  readonly #curvature: Vector;
  readonly #derivatives: ReturnType<Loss['allocate']>;
  readonly #free: Vector;

  constructor(
    private readonly objective: Objective,
    isConvex: boolean,
  ) {
    const { heap, problem } = objective;
    const design = new Design(openMatrix(heap, problem.storage), problem.outputs);
    const loss = openLoss(heap, problem);
    const alone: BlockGroup = {
      blocks: 1,
      flatness: FLATNESS,
      sum: async (own) => own,
      broadcast: async (values = new Float64Array()) => values,
      transposed: async (v, out) => v && design.addTransposed(v, 1 / loss.rows, out.fill(0)),
    };
    [this.#design, this.#loss, this.#derivatives] = [design, loss, loss.allocate()];
    [this.#scores, this.#curvature] = [heap.vector(loss.rows * loss.outputs), heap.vector(loss.rows)];
    this.#preconditioner = Preconditioner.allocate(design);
    this.#free = objective.vector();
    this.newton = new Newton(design, alone, { loss, scores: this.#scores, isConvex });
  }

  async examine({ w, gradient }: Point, target: number, quick: boolean): Promise<Finding> {
    const [loss, preconditioner, { curve }] = [this.#loss, this.#preconditioner, this.#derivatives];
    this.#design.times(w, this.#scores);
    loss.evaluate(this.#scores, this.#derivatives);
    loss.floorCurvature(curve);
    const precondition = (ridge: Vector) => {
      for (let k = 0; k < loss.outputs; k++) {
        loss.curvatureOf(curve, k, this.#curvature);
        preconditioner.refresh(k, this.#curvature, ridge);
      }
      return preconditioner;
    };
    const { penalty } = this.objective;
    const free = this.#selected(w);
    const finding = await this.newton.examine({ w, gradient, penalty, precondition, free, target, quick });
    return finding === 'optimal' && this.#rounding(w) > target ? 'unclear' : finding;
  }

  /** About how far the scores' last digits move the objective. Vast weights that cancel leave it too few to judge by. */
  #rounding(w: Vector): number {
    const [{ heap }, { slope, curve }] = [this.#design, this.#derivatives];
    const terms = this.#preconditioner.storage.diagonal.reduce((sum, square, j) => sum + square * w[j] ** 2, 0);
    return Number.EPSILON * Math.sqrt((terms * heap.dot(slope, slope)) / heap.sum(curve) / this.#loss.rows);
  }

  /** Once as many features are selected as may be, no other weight can move. */
  #selected(w: Vector): Vector | undefined {
    const { problem, penalty } = this.objective;
    const features = w.subarray(0, penalty.penalised);
    if (features.filter((weight) => weight !== 0).length < (problem.maxFeatures ?? Number.POSITIVE_INFINITY))
      return undefined;
    this.#free.fill(1).set(features.map((weight) => Number(weight !== 0)));
    return this.#free;
  }
}
