// SEAL trusts the headers of what it loads. On false ones it aborts, allocates what they say, or fails in a later call.
import type { Context } from 'node-seal/implementation/context.js';
import { DEGREE } from './packing.ts';

/** What one party sends another: its public key, a `fresh` encryption under its secret key, or a masked `reply`. */
export type Form = 'publicKey' | 'fresh' | 'reply';

const HEADER_BYTES = 16;
/** A seed that stands for the second polynomial, after its own header and a byte that names Blake2xb. */
const SEED_BYTES = 64;
const SEED_PART = HEADER_BYTES + 1 + SEED_BYTES;

const words = (...values: number[]) => Buffer.from(BigUint64Array.from(values, BigInt).buffer);

/** SEAL 4.1, with no compression. `length` counts the header too. */
const header = (length: number) => Buffer.concat([Buffer.from('5ea1100401000000', 'hex'), words(length)]);

/** Tells whether bytes are a saved object of this form in all but their coefficients and seed, which SEAL does check. */
export function matcherOf(form: Form, context: Context, keyModuli: number): (bytes: Uint8Array) => boolean {
  const level = { publicKey: context.keyParmsId, fresh: context.firstParmsId, reply: context.lastParmsId }[form];
  const moduli = { publicKey: keyModuli, fresh: keyModuli - 1, reply: 1 }[form];
  const isSeeded = form !== 'reply';
  const coefficients = (isSeeded ? 1 : 2) * moduli * DEGREE;
  const fields = Buffer.concat([
    new Uint8Array(level.values.buffer),
    // Whether it is transformed, and its shape. BFV uses neither the scale nor the correction factor that follow.
    Buffer.of(Number(form === 'publicKey')),
    words(2, DEGREE, moduli),
    new Uint8Array(Float64Array.of(1).buffer),
    words(1),
    header(HEADER_BYTES + 8 + 8 * coefficients),
    words(coefficients),
  ]);
  const end = HEADER_BYTES + fields.length + 8 * coefficients;
  const length = end + (isSeeded ? SEED_PART : 0);
  const before = Buffer.concat([header(length), fields]);
  const after = Buffer.concat(isSeeded ? [header(SEED_PART), Buffer.of(1)] : []);
  return (bytes) =>
    bytes.length === length &&
    before.equals(bytes.subarray(0, before.length)) &&
    after.equals(bytes.subarray(end, end + after.length));
}
