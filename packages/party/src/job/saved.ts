// What a party's host keeps for it between attempts, as opaque bytes. protocols/job.md gives both formats.
import { createHash, hash } from 'node:crypto';
import { bytesOf, HistoryPoint, Tuning } from '@colonnade/protocol';
import * as z from 'zod';

const VERSION = 1;

const Base = z.object({
  version: z.literal(VERSION),
  /** The attempt that made it. */
  mark: z.string(),
  /** A digest of the data that it holds for. It never leaves the party. */
  digest: z.string(),
});

/** A new array, since Node's pooled buffers are not aligned. */
const Packed = z.base64().transform((text) => new Uint8Array(Buffer.from(text, 'base64')).buffer);

const FORMATS = {
  alignment: Base.extend({ rows: Packed.transform((buffer): Int32Array => new Int32Array(buffer)) }),
  checkpoint: Base.extend({
    epoch: z.int().min(0),
    updates: z.int().min(0),
    history: z.array(HistoryPoint),
    tuned: Tuning.required({ l2: true, l1: true }).optional(),
    weights: Packed.transform((buffer): Float64Array => new Float64Array(buffer)),
  }),
};

type Kind = keyof typeof FORMATS;
export type Saved<K extends Kind> = z.output<(typeof FORMATS)[K]>;

export function save<K extends Kind>(kind: K, content: Omit<Saved<K>, 'version'>): Uint8Array {
  const pack = (_: string, value: unknown) =>
    ArrayBuffer.isView(value) ? Buffer.from(bytesOf(value)).toString('base64') : value;
  const text = JSON.stringify({ format: `colonnade-${kind}`, version: VERSION, ...content }, pack);
  return new TextEncoder().encode(`${text.slice(0, -1)},"sha256":"${hash('sha256', text)}"}`);
}

/** Both kinds only save work, so one that cannot be used is passed over with a warning. */
export function restore<K extends Kind>(
  kind: K,
  bytes: Uint8Array,
  warn: (message: string) => void,
): Saved<K> | undefined {
  let version: unknown;
  try {
    const { sha256, ...json } = JSON.parse(new TextDecoder().decode(bytes));
    version = json.version;
    // Changed row numbers or weights would still parse. What 0.1.0 saved has no checksum.
    if (sha256 !== undefined && sha256 !== hash('sha256', JSON.stringify(json))) throw new Error('It has changed.');
    return FORMATS[kind].parse(json) as Saved<K>;
  } catch {
    const newer = typeof version === 'number' && version > VERSION;
    warn(`A saved ${kind} ${newer ? 'comes from a newer release' : 'is damaged'}, so its work is done again.`);
    return undefined;
  }
}

/** Hashes a description and arrays, each with its length so that no two lists hash alike. */
export function digestOf(description: unknown, ...arrays: (ArrayBufferView | undefined)[]): Buffer {
  const digest = createHash('sha256').update(JSON.stringify([description, arrays.map((array) => array?.byteLength)]));
  for (const array of arrays) if (array) digest.update(bytesOf(array));
  return digest.digest();
}

/** Tells one alignment of a dataset from another. It never leaves the party. */
export const rowsDigest = (rows: Int32Array): string => digestOf('rows', rows).toString('base64url');
