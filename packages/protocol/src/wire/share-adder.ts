import { ColonnadeError } from '../errors/index.ts';
import { badFrame, COORDINATOR, type Frame, frameParts, viewOf } from './frame.ts';
import { addWords, wordsOf } from './words.ts';

/** Four 32-bit numbers open a share: its series, its number in that series, and the two lengths of its summand. */
export const SHARE_HEADER_BYTES = 16;

const DEFAULT_LIMIT = 256 * 2 ** 20;
/** What an open sum costs beyond its body, so that tiny ones count too. */
const ENTRY_BYTES = 512;

interface OpenSum {
  body: Uint8Array;
  givers: Set<number>;
}

/** The coordinator's part in one run's pairwise aggregation. It adds masked shares, and can open none. */
export class ShareAdder {
  readonly #open = new Map<string, OpenSum>();
  #heldBytes = 0;

  constructor(
    readonly parties: number,
    readonly limitBytes = DEFAULT_LIMIT,
  ) {}

  /**
   * Takes a `share` frame whose sender the caller has checked. Once all parties but the requester, `frame.to`,
   * have given theirs, returns the parts of the `total` frame for it. An error must fail the run.
   */
  add(frame: Frame): Uint8Array[] | undefined {
    const { run, from, to, body } = frame;
    if (from === to || Math.max(from, to) >= this.parties) throw badFrame('A share is misaddressed.');
    if (body.length < SHARE_HEADER_BYTES || body.length % 8 !== 0) throw badFrame('A share holds no whole words.');
    const view = viewOf(body);
    const key = `${to} ${view.getUint32(0, true)} ${view.getUint32(4, true)}`;
    const sum = this.#open.get(key);
    if (sum) addShare(sum, frame);
    const { body: total, givers } = sum ?? this.#start(key, frame);
    if (givers.size < this.parties - 1) return undefined;
    this.#open.delete(key);
    this.#heldBytes -= total.length + ENTRY_BYTES;
    return frameParts({ run, from: COORDINATOR, to, kind: 'total' }, [total]);
  }

  #start(key: string, { from, body }: Frame): OpenSum {
    if (this.#heldBytes + body.length + ENTRY_BYTES > this.limitBytes) throw new ColonnadeError('SUM_BACKLOG');
    this.#heldBytes += body.length + ENTRY_BYTES;
    const sum = { body: new Uint8Array(body), givers: new Set([from]) };
    this.#open.set(key, sum);
    return sum;
  }
}

function addShare(sum: OpenSum, { from, body }: Frame): void {
  if (sum.givers.has(from)) throw badFrame('A party gave the same share twice.');
  const sameHeader = body.subarray(0, SHARE_HEADER_BYTES).every((byte, i) => byte === sum.body[i]);
  if (!sameHeader || body.length !== sum.body.length) throw badFrame('The shares of one sum differ in length.');
  sum.givers.add(from);
  addWords(wordsOf(sum.body.subarray(SHARE_HEADER_BYTES)), wordsOf(body.subarray(SHARE_HEADER_BYTES)));
}
