import { createHash } from 'node:crypto';
import { type JobSpec, PROTOCOL_VERSION, type Trees } from '@colonnade/protocol';
import type { StoredIdentity } from './identity.ts';

/** One party's place in one run, as plain data that a thread can be sent. */
export interface Seat {
  name: string;
  identity: StoredIdentity;
  /** Pinned public keys by name, from this party's own store and never from the coordinator. */
  partners: Record<string, string>;
  job: string;
  attempt: number;
  /** The number in the run's frame headers. */
  run: number;
  /** What the run is for, such as training or scoring. By default `train`. */
  purpose?: string;
  spec: JobSpec;
  trees: Trees;
}

/** The hash of all that the parties of a run must agree on. `publicKeys` are in the order of the spec's parties. */
export function termsDigest({ job, attempt, run, purpose = 'train', spec, trees }: Seat, publicKeys: string[]): Buffer {
  const parties = Object.keys(spec.parties).map((name, party) => [name, publicKeys[party]]);
  const terms = { version: PROTOCOL_VERSION, job, attempt, run, purpose, parties, spec, trees };
  return createHash('sha256').update(JSON.stringify(terms, sortKeys)).digest();
}

/** Gives the canonical JSON of RFC 8785, since no key here looks like an array index. */
function sortKeys(_key: string, value: unknown): unknown {
  if (value === null || typeof value !== 'object' || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
