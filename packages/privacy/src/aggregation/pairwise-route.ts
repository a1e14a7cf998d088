import {
  badFrame,
  bytesOf,
  CHUNK_BYTES,
  COORDINATOR,
  MAX_MESSAGE_BYTES,
  SHARE_HEADER_BYTES,
  viewOf,
  wordsOf,
} from '@colonnade/protocol';
import { othersOf } from '../channel/link.ts';
import type { SealedLink } from '../channel/sealed-link.ts';
import type { Series } from './aggregator.ts';
import { type Encoded, encodedBytes } from './fixed-point.ts';
import type { Route } from './route.ts';

const SERIES: Series[] = ['job', 'steps'];

/** Every pair shares masks. The coordinator adds all shares but the requester's, which alone completes the total. */
export function pairwiseRoute(link: SealedLink): Route {
  const sharesSent = SERIES.map(() => new Uint32Array(link.parties.length));
  return {
    neighbours: () => othersOf(link),
    sources: (requester) => (requester === link.self ? [COORDINATOR] : []),
    forward(series, requester, { values, wide, words }) {
      const code = SERIES.indexOf(series);
      const bytes = bytesOf(words);
      for (let start = 0; start === 0 || start < bytes.length; start += CHUNK_BYTES) {
        const header = Uint32Array.of(code, sharesSent[code][requester]++, values, wide);
        link.sendFrame(requester, 'share', [bytesOf(header), bytes.subarray(start, start + CHUNK_BYTES)]);
      }
    },
    listen(take) {
      const readers = SERIES.map(() => new TotalReader());
      link.listenForTotals((body) => {
        const code = body.length < SHARE_HEADER_BYTES ? -1 : viewOf(body).getUint32(0, true);
        if (!readers[code]) throw badFrame('A total belongs to no series.');
        const total = readers[code].read(body);
        if (total) take(SERIES[code], link.self, COORDINATOR, total);
      });
    },
  };
}

/** Joins the pieces of one series' totals. */
class TotalReader {
  #next = 0;
  #total: Encoded | undefined;
  #filled = 0;

  read(body: Uint8Array): Encoded | undefined {
    const view = viewOf(body);
    const shape = { values: view.getUint32(8, true), wide: view.getUint32(12, true) };
    const length = encodedBytes(this.#total ?? shape);
    const piece = body.subarray(SHARE_HEADER_BYTES);
    const expected = length <= MAX_MESSAGE_BYTES && piece.length === Math.min(CHUNK_BYTES, length - this.#filled);
    if (!expected || view.getUint32(4, true) !== this.#next++ >>> 0) throw badFrame('A total came out of turn.');
    const total = this.#total ?? { ...shape, words: wordsOf(new Uint8Array(length)) };
    bytesOf(total.words).set(piece, this.#filled);
    const complete = this.#filled + piece.length === length;
    this.#filled = complete ? 0 : this.#filled + piece.length;
    this.#total = complete ? undefined : total;
    return complete ? total : undefined;
  }
}
