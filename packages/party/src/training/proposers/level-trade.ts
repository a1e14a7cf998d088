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
  #agreed: Promise<{ along: number[]; pulls: Float64Array }> | undefined;

  constructor({ link, aggregator, lead }: Training, state: BlockState, clock: Clock) {
    this.#state = state;
    this.#clock = clock;
    // A clock of its own, since the party does not wait meanwhile.
    this.#exchange = federatedExchange(link, aggregator, lead, new Clock());
    this.#end = state.design.heap.vector(state.design.size);
  }

  begin(): void {
    this.#agreed = this.#agree();
    this.#agreed.catch(() => {});
  }

  /** Leaves `weights` alone: others may still ask for their scores, and would see one side of the trade. */
  async addTo(weights: Vector, scale: number): Promise<Vector> {
    const { along, pulls } = await this.#clock.wait(this.#agreed ?? this.#agree());
    this.#clock.rounds++;
    this.#end.set(weights);
    this.#state.level.correct(this.#end, -scale, along, pulls);
    return this.#end;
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
