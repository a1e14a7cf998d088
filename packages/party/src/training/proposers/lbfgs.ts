import { BlockLbfgs, lbfgsCoefficients, type Vector } from '@colonnade/numerics';
import type { BlockState } from '../block-state.ts';
import { type Exchange, ofLength, sumProducts } from '../exchange.ts';
import type { Proposer } from './proposer.ts';

const MEMORY = 10;

/** One step of full-batch L-BFGS over all blocks, for which the parties sum only dot products. */
export class LbfgsProposer implements Proposer {
  readonly #state: BlockState;
  readonly #exchange: Exchange;
  readonly #lbfgs: BlockLbfgs;
  readonly #lastWeights: Vector;
  readonly #lastGradient: Vector;
  readonly #end: Vector;
  #hasLast = false;

  constructor(state: BlockState, exchange: Exchange) {
    const { heap, size } = state.design;
    this.#state = state;
    this.#exchange = exchange;
    this.#lbfgs = new BlockLbfgs(state.preconditioner, state.level, MEMORY);
    this.#lastWeights = heap.vector(size);
    this.#lastGradient = heap.vector(size);
    this.#end = heap.vector(size);
  }

  async propose(_epoch: number, stepScale: number): Promise<Vector> {
    const { weights, gradient, design } = this.#state;
    this.#remember();
    this.#lbfgs.direction(gradient, await this.#coefficients(), this.#end);
    design.heap.combine(this.#end, stepScale, this.#end, 1, weights);
    return this.#end;
  }

  #remember(): void {
    const { weights, gradient, design } = this.#state;
    const [s, y] = [this.#lastWeights, this.#lastGradient];
    design.heap.combine(s, 1, weights, -1, s);
    design.heap.combine(y, 1, gradient, -1, y);
    if (this.#hasLast) this.#lbfgs.pairs.add(s, y);
    s.set(weights);
    y.set(gradient);
    this.#hasLast = true;
  }

  async #coefficients(): Promise<Float64Array> {
    const count = this.#lbfgs.pairs.held.length;
    const { outputs } = this.#state.design;
    const wide = this.#lbfgs.products(this.#state.gradient);
    const total = await sumProducts(this.#exchange, wide);
    const message = total && { coefficients: lbfgsCoefficients(total.wide, count, outputs) };
    const { coefficients } = await this.#exchange.announce('training.direction', message);
    return ofLength(coefficients, 1 + 2 * count + outputs);
  }
}
