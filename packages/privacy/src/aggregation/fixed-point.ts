import { randomFillSync } from 'node:crypto';
import { ColonnadeError, checkSendable, type Words } from '@colonnade/protocol';
import { type OwnSummand, type Summand, VALUE_LIMIT, VOIDABLE_LIMIT, WIDE_LIMIT } from './aggregator.ts';

/** A summand or a sum of summands, masked or not: one word for each of `values` values, then five for each of `wide`. */
export interface Encoded {
  values: number;
  wide: number;
  words: Words;
}

const HALF = 2 ** 32;
const VALUE_SCALE = 2 ** 36;

const DIGITS = 5;
const BASE = 2 ** 40;
const DIGIT_WEIGHTS = Float64Array.from({ length: DIGITS }, (_, k) => 2 ** (40 * k - 112));
/** Carries are below 2^17 in size, so that those of 32 parties, at 2^40 each, still fit in a word. */
const CARRY_BITS = 18;
/** The most that 32 voidable summands can add up to. Five random words fall below it once in 2^42. */
const VOID_THRESHOLD = 32 * VOIDABLE_LIMIT;

const NONE = new Float64Array(0);

/** Each word as its low half and then its high half, which convert to and from floats with no BigInt. */
const halvesOf = (words: Words) => new Int32Array(words.buffer, words.byteOffset, 2 * words.length);

export const encodedBytes = ({ values, wide }: Omit<Encoded, 'words'>): number => 8 * (values + DIGITS * wide);

export function encodeSummand({ values = NONE, wide = NONE, mayVoid = false }: OwnSummand): Encoded {
  const bytes = encodedBytes({ values: values.length, wide: wide.length });
  checkSendable(bytes);
  const words = new BigUint64Array(bytes / 8);
  encodeValues(values, halvesOf(words));
  if (wide.length > 0) encodeWide(wide, halvesOf(words).subarray(2 * values.length), mayVoid);
  return { values: values.length, wide: wide.length, words };
}

export function decodeTotal({ values, wide, words }: Encoded, mayVoid = false): Required<Summand> {
  const halves = halvesOf(words);
  const total = { values: new Float64Array(values), wide: new Float64Array(wide) };
  for (let i = 0; i < values; i++) total.values[i] = (halves[2 * i + 1] * HALF + (halves[2 * i] >>> 0)) / VALUE_SCALE;
  for (let i = 0; i < wide; i++) {
    const sum = decodeWide(halves, 2 * (values + DIGITS * i));
    total.wide[i] = mayVoid && Math.abs(sum) > VOID_THRESHOLD ? Number.NaN : sum;
  }
  return total;
}

function encodeValues(values: Float64Array, halves: Int32Array): void {
  for (let i = 0; i < values.length; i++) {
    if (!(Math.abs(values[i]) < VALUE_LIMIT)) throw overflow(VALUE_LIMIT);
    const steps = Math.floor(values[i] * VALUE_SCALE + 0.5);
    halves[2 * i] = steps;
    halves[2 * i + 1] = Math.floor(steps / HALF);
  }
}

/** Plain digit sums would show where the summands carried. So each digit borrows a random amount from the next. */
function encodeWide(wide: Float64Array, halves: Int32Array, mayVoid: boolean): void {
  const limit = mayVoid ? VOIDABLE_LIMIT : WIDE_LIMIT;
  // The words start out random: a void value keeps them, and any other draws its carries from them.
  randomFillSync(halves);
  for (let i = 0; i < wide.length; i++) {
    let rest = wide[i];
    if (mayVoid && Number.isNaN(rest)) continue;
    if (!(Math.abs(rest) < limit)) throw overflow(limit);
    let borrowed = 0;
    for (let k = DIGITS - 1, at = 2 * (DIGITS * i + k); k >= 0; k--, at -= 2) {
      const digit = Math.round(rest / DIGIT_WEIGHTS[k]);
      rest -= digit * DIGIT_WEIGHTS[k];
      const lent = k > 0 ? halves[at] >> (32 - CARRY_BITS) : 0;
      halves[at] = digit - lent;
      halves[at + 1] = Math.floor((digit - lent) / HALF) + borrowed * (BASE / HALF);
      borrowed = lent;
    }
  }
}

/** Carries into the one form whose digits lie in [−2^39, 2^39), so that the rounding depends on the total alone. */
function decodeWide(halves: Int32Array, start: number): number {
  let total = 0;
  let carry = 0;
  let at = start;
  for (let k = 0; k < DIGITS - 1; k++, at += 2) {
    const digit = (halves[at + 1] & 0xff) * HALF + (halves[at] >>> 0) + carry;
    const over = Math.floor(digit / BASE + 0.5);
    total += (digit - over * BASE) * DIGIT_WEIGHTS[k];
    carry = (halves[at + 1] >> 8) + over;
  }
  return total + (halves[at + 1] * HALF + (halves[at] >>> 0) + carry) * DIGIT_WEIGHTS[DIGITS - 1];
}

function overflow(limit: number): ColonnadeError {
  const reason = `A value in a masked sum is not finite, or is 2^${Math.log2(limit)} or more in size.`;
  return new ColonnadeError('SUM_OVERFLOW', reason);
}
