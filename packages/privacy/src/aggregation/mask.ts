import { type Cipher, createCipheriv } from 'node:crypto';
import { addWords, subtractWords, type Words, wordsOf } from '@colonnade/protocol';
import type { SealedLink } from '../channel/sealed-link.ts';
import type { Series } from './aggregator.ts';

const ZEROS = new BigUint64Array(8192);

const keystream = (key: Buffer) => createCipheriv('aes-128-ctr', key.subarray(0, 16), key.subarray(16));

/**
 * A party's masks for the sums of one series and requester. It shares a keystream with each neighbour: the
 * lower-numbered of the two adds it and the other subtracts it. The streams only run on, so no mask comes twice.
 */
export class Mask {
  readonly #streams: { cipher: Cipher; combine: typeof addWords }[];

  constructor(link: SealedLink, series: Series, requester: number, neighbours: number[]) {
    this.#streams = neighbours.map((peer) => ({
      cipher: keystream(link.pairKey(peer, `mask ${series} ${requester}`)),
      combine: link.self < peer ? addWords : subtractWords,
    }));
  }

  apply(words: Words): void {
    for (let start = 0; start < words.length; start += ZEROS.length) {
      const piece = words.subarray(start, start + ZEROS.length);
      const zeros = ZEROS.subarray(0, piece.length);
      for (const { cipher, combine } of this.#streams) combine(piece, wordsOf(cipher.update(zeros)));
    }
  }
}
