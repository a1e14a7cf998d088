import { pullsOf, type Vector } from '@colonnade/numerics';
import type { BlockState } from '../block-state.ts';
import { Clock } from '../clock.ts';
import { type Exchange, federatedExchange, ofLength, sumProducts } from '../exchange.ts';
import type { Training } from '../training.ts';

/**
 * The part of a Newton step that no party finds alone: some raise the level of the scores, and others lower it as much.
 * The scores hardly change, so it is agreed while the parties step, and added afterwards.
 */
export class LevelTrade {
  readonly #state: BlockState;
  readonly #clock: Clock;
  readonly #exchange: Exchange;
  readonly #end: Vector;

  constructor({ link, aggregator, lead }: Training, state: BlockState, clock: Clock) {
    this.#state = state;
    this.#clock = clock;
    // A clock of its own, since the party does not wait meanwhile.
    this.#exchange = federatedExchange(link, aggregator, lead, new Clock());
    this.#end = state.design.heap.vector(state.design.size);
  }

  /**
   * Returns the call that adds the trade to the epoch's end. That leaves `weights` alone: others may still ask for
   * their scores, and would see one side of the trade.
   */
  begin(): (weights: Vector, scale: number) => Promise<Vector> {
    const agreed = this.#agree();
    agreed.catch(() => {});
    return async (weights, scale) => {
      const { along, pulls } = await this.#clock.wait(agreed);
      this.#clock.rounds++;
      this.#end.set(weights);
      this.#state.level.correct(this.#end, -scale, along, pulls);
      return this.#end;
    };
  }

  async #agree() {
    const { level, gradient, design } = this.#state;
    const along = level.along(gradient);
    const total = await sumProducts(this.#exchange, level.tradeTerms(along));
    const message = total && { pulls: pullsOf(total.wide, total.wide.subarray(design.outputs)) };
    const { pulls } = await this.#exchange.announce('training.trade', message);
    return { along, pulls: ofLength(pulls, design.outputs) };
  }
}
