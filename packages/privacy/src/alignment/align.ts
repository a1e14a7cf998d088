import { createHash } from 'node:crypto';
import type { Link } from '../channel/link.ts';
import { intersect } from './intersect.ts';

interface Alignment {
  /** The places in `ids` of the IDs that all parties hold, in the order of those IDs, which is the same everywhere. */
  rows: Int32Array;
  /** How many IDs each party holds. */
  sizes: number[];
}

/** Private set intersection. Every party calls it, each with its own distinct IDs. */
export async function align(
  link: Link,
  ids: readonly string[],
  onProgress?: (fraction: number) => void,
): Promise<Alignment> {
  link.broadcast('align.size', { size: ids.length });
  const sizes = await Promise.all(
    link.parties.map(async (_, party) =>
      party === link.self ? ids.length : (await link.receive(party, 'align.size')).size,
    ),
  );
  const rows = Int32Array.from(ids.keys()).sort((a, b) => (ids[a] < ids[b] ? -1 : 1));
  const sorted = Array.from(rows, (row) => ids[row]);
  if (sizes.every((size) => size === ids.length) && (await allEqual(link, JSON.stringify(sorted)))) {
    onProgress?.(1);
    return { rows, sizes };
  }
  const common = await intersect(link, sorted, sizes, onProgress);
  return { rows: rows.filter((_, place) => common[place] === 1), sizes };
}

/**
 * Whether every party gave the same `content`. Party 0 also learns which parties agree with each other. No hash is
 * sent, so nobody can try guesses at another's content afterwards.
 */
export async function allEqual(link: Link, content: Uint8Array | string): Promise<boolean> {
  const digest = createHash('sha256').update(content).digest('hex');
  const [common] = await intersect(
    link,
    [digest],
    link.parties.map(() => 1),
  );
  return common === 1;
}
