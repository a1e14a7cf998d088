// The options that `fit`, `simulate` and `predict` have in common.
import type { TableInput } from '@colonnade/data';
import * as z from 'zod';

/** The reader checks a table's form. */
export const Input = z.custom<TableInput>(
  (value) => (typeof value === 'string' && value !== '') || (typeof value === 'object' && value !== null),
  'must be a path, or rows in memory',
);

/** `inputOptionsOf` checks these, once it is known whom each value addresses. */
export const inputFlags = (keys: readonly string[]): object =>
  Object.fromEntries(keys.map((key) => [key, z.unknown().optional()]));

/** For zod's `pick` and `omit`. */
export const keyMask = <Key extends string>(keys: Key[]) =>
  Object.fromEntries(keys.map((key) => [key, true])) as Record<Key, true>;

export const runOptions = <Event>() => ({
  out: z.string().min(1).optional(),
  signal: z.instanceof(AbortSignal).optional(),
  onProgress: z.custom<(event: Event) => void>((value) => typeof value === 'function', 'must be a function').optional(),
});
