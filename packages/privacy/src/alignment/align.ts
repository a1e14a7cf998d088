import { type AlignmentMethod, badFrame, ColonnadeError } from '@colonnade/protocol';
import { count } from '@colonnade/protocol/figures';
import type { SealedLink } from '../channel/sealed-link.ts';
import { intersectByEcdh } from './ecdh/intersect.ts';
import { allEqual } from './equality.ts';
import { digestOfIds, type IdList, sizeOf } from './id-list.ts';
import { intersectByOt } from './ot/intersect.ts';
import { sortRows } from './sort.ts';

/** Oblivious transfer needs 72 bytes of its 4 GiB for an ID, and Diffie–Hellman an entry of a `Set`. */
const MOST_IDS = { ot: 50_000_000, ecdh: 2 ** 24 };

/** With more IDs than this in all lists together, the base transfers pay for themselves. docs/performance.md has the times. */
const MOST_FOR_ECDH = 2000;

interface Options {
  /** Whatever the other parties would choose. */
  requireEcdh?: boolean;
  onProgress?(fraction: number): void;
}

export interface Alignment {
  /** The rows of the IDs that all parties hold, in the order of those IDs, which is the same everywhere. */
  rows: Int32Array;
  /** How many IDs each party holds. */
  sizes: number[];
  /** Equal sets need none. */
  method?: AlignmentMethod;
}

/** Private set intersection, by the method of the job's spec. Every party calls it. */
export async function align(link: SealedLink, ids: IdList, options: Options = {}): Promise<Alignment> {
  const { requireEcdh, onProgress = () => {} } = options;
  const own = { size: sizeOf(ids), requireEcdh };
  checkSize(own.size, 'ot');
  link.broadcast('align.size', own);
  const told = await Promise.all(
    link.parties.map((_, party) => (party === link.self ? own : link.receive(party, 'align.size'))),
  );
  const sizes = told.map(({ size }) => size);
  const oversized = sizes.findIndex((size) => size > MOST_IDS.ot);
  if (oversized >= 0) throw badFrame(`${link.parties[oversized]} has more IDs than a table can hold.`);
  const method = methodFor(link, told);
  checkSize(Math.max(...sizes), method);

  let rows: Int32Array = new Int32Array(own.size);
  for (let row = 0; row < rows.length; row++) rows[row] = row;
  const mayBeEqual = sizes.every((size) => size === own.size);
  if (mayBeEqual && (await allEqual(link, digestOfIds(ids, sortRows(ids, rows))))) {
    onProgress(1);
    return { rows, sizes };
  }
  const common = await (method === 'ot' ? intersectByOt : intersectByEcdh)(link, ids, sizes, onProgress);
  let kept = 0;
  for (let i = 0; i < rows.length; i++) if (common[rows[i]]) rows[kept++] = rows[i];
  rows = rows.slice(0, kept);
  return { rows: mayBeEqual ? rows : sortRows(ids, rows), sizes, method };
}

function checkSize(ids: number, method: AlignmentMethod): void {
  if (ids <= MOST_IDS[method]) return;
  throw new ColonnadeError('INPUT_TOO_LARGE', `Alignment by ${method} takes ${count(MOST_IDS[method])} IDs at most.`, {
    remedy: method === 'ot' ? 'Use fewer rows.' : 'Use fewer rows, or --alignment ot.',
  });
}

function methodFor({ session, parties }: SealedLink, told: { size: number; requireEcdh?: boolean }[]): AlignmentMethod {
  const { alignment } = session.spec;
  const requiring = told.findIndex(({ requireEcdh }) => requireEcdh);
  if (alignment === 'ot' && requiring >= 0) {
    const reason = 'It requires alignment by Diffie–Hellman, but the job asks for oblivious transfer.';
    const remedy = 'Submit the job with an alignment of auto or ecdh.';
    throw new ColonnadeError('CONDITION_NOT_MET', reason, { party: parties[requiring], remedy });
  }
  if (alignment !== 'auto') return alignment;
  const total = told.reduce((sum, { size }) => sum + size, 0);
  return requiring >= 0 || total <= MOST_FOR_ECDH ? 'ecdh' : 'ot';
}
