import { createHash } from 'node:crypto';
import { type JobSpec, PROTOCOL_VERSION, type Trees } from '@colonnade/protocol';
import type { StoredIdentity } from './identity.ts';

/** One party's side of one run, as plain data that a thread can be sent. */
export interface Session {
  name: string;
  identity: StoredIdentity;
  /** Pinned public keys by name, from this party's own store and never from the coordinator. */
  partners: Record<string, string>;
  job: string;
  attempt: number;
  /** The number in the run's frame headers. */
  run: number;
  /** What the run is for. By default, the spec's kind of job. */
  purpose?: string;
  spec: JobSpec;
  trees: Trees;
}

/** The hash of all that the parties of a run must agree on. `publicKeys` are in the order of the spec's parties. */
export function sessionDigest(
  { job, attempt, run, spec, purpose = spec.kind, trees }: Session,
  publicKeys: string[],
): Buffer {
  const parties = Object.keys(spec.parties).map((name, party) => [name, publicKeys[party]]);
  const agreed = { version: PROTOCOL_VERSION, job, attempt, run, purpose, parties, spec, trees };
  return createHash('sha256').update(JSON.stringify(agreed, sortKeys)).digest();
}

/** Gives the canonical JSON of RFC 8785, since no key here looks like an array index. */
function sortKeys(_key: string, value: unknown): unknown {
  if (value === null || typeof value !== 'object' || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
