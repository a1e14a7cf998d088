import { type Derivatives, type Heap, type Loss, slice, type Vector } from '@colonnade/numerics';
import { type Kernels, kernelsFor } from '../kernels.ts';
import { openLoss } from '../objective/loss.ts';
import type { Noise, Problem } from '../problem.ts';

/** The paper's number. The draws are the same at every call, so that objectives can be compared. */
const DRAWS = 5;

/** The arguments of `bindNoise` that describe the noise. */
export const noiseLevels = (noise?: Noise): [dropout: number, deviation: number] => [
  noise?.kind === 'dropout' ? noise.level : 0,
  noise?.kind === 'additive' ? noise.level : 0,
];

/** The mean loss under the problem's noise, estimated from a few draws for each row. */
export class ExpectedLoss {
  readonly #problem: Problem;
  readonly #kernels: Kernels;
  readonly #loss: Loss;
  readonly #scores: Vector;
  readonly #derivatives: Derivatives;

  constructor(heap: Heap, problem: Problem) {
    this.#problem = problem;
    this.#kernels = kernelsFor(heap, problem);
    this.#loss = openLoss(heap, problem);
    this.#scores = heap.vector(problem.storage.rows);
    this.#derivatives = this.#loss.allocate();
  }

  at(w: Vector): number {
    const { noise, intercept } = this.#problem;
    const scores = this.#scores;
    const penalised = slice(w, 0, w.length - Number(intercept));
    const norm = Math.sqrt(this.#loss.heap.dot(penalised, penalised));
    this.#kernels.bindNoise(0, 0, ...noiseLevels(noise), 0);
    let sum = 0;
    for (let draw = 0; draw < DRAWS; draw++) {
      this.#kernels.noisyScores(scores.length, w.byteOffset, norm, scores.byteOffset);
      sum += this.#loss.evaluate(scores, this.#derivatives);
    }
    return sum / DRAWS;
  }
}
