import type { BlockGroup } from '@colonnade/numerics';
import type { BlockState } from './block-state.ts';
import { type Exchange, ofLength, VAST } from './exchange.ts';

/** Columns that agree to nine digits count as equal: a fine encrypted product on few rows has about thirteen. */
const FLATNESS = 1e-18;

/** The parties as the blocks of Newton's method, led by the label holder. */
export function blockGroupOf({ design, labels, parties }: BlockState, exchange: Exchange): BlockGroup {
  const { heap, matrix, outputs } = design;
  const rows = heap.vector(labels.sharesScores ? matrix.rows * outputs : 0);
  const broadcast: BlockGroup['broadcast'] = async (values, length) =>
    ofLength((await exchange.announce('training.newton', values && { values })).values, length);
  return {
    blocks: parties,
    flatness: FLATNESS,
    sum: async (own) =>
      (await exchange.sum({ wide: own.map((value) => (Math.abs(value) < VAST ? value : VAST)) }))?.wide,
    broadcast,
    async transposed(v, out) {
      if (!labels.sharesScores) return labels.gradient(v, out);
      rows.set(await broadcast(v, rows.length));
      design.addTransposed(rows, 1 / matrix.rows, out.fill(0));
    },
  };
}
