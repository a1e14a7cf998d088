// Picks out of a view every list that has a value for each training row.
import { reduced } from '@colonnade/privacy';
import { DEGREE, decodeTotal, PLAIN_MODULUS } from '@colonnade/privacy/testing';
import type { View } from './views.ts';

export const WORD = 2n ** 64n;
export const RESIDUE = BigInt(PLAIN_MODULUS);
/** The step of a value in a masked sum. */
const SCALE = 2 ** 36;

interface RowValues {
  /** Lists from one source are the same quantity at different gradients. */
  source: string;
  modulus: bigint;
  values: BigUint64Array;
}

/** These are opened elsewhere in the view, or are under another party's key. */
const OPAQUE = ['words', 'ciphertext', 'publicKey'];

export function rowValuesOf(view: View, rows: number): RowValues[] {
  return [...inMessages(view, rows), ...inSums(view, rows), ...inSlots(view, rows)];
}

/** Every coefficient of the encrypted product's replies. Each is a sum over rows, and some over a single row. */
export const coefficientsOf = ({ coefficients }: View): RowValues[] =>
  coefficients.map((reply) => ofResidues('coefficients', reply));

export const differenceOf = ({ source, modulus, values }: RowValues, earlier: RowValues): RowValues => ({
  source,
  modulus,
  values: values.map((value, i) => (value + modulus - earlier.values[i]) % modulus),
});

/** As numbers around zero, in the units of a score. */
export const asNumbers = ({ modulus, values }: RowValues): Float64Array =>
  Float64Array.from(values, (value) => Number(2n * value < modulus ? value : value - modulus) / SCALE);

function* inMessages({ messages }: View, rows: number): Generator<RowValues> {
  for (const { kind, message } of messages) {
    for (const [name, field] of Object.entries(message as Record<string, ArrayLike<number> | undefined>)) {
      if (typeof field === 'object' && field.length >= rows && !OPAQUE.includes(name))
        yield ofNumbers(`${kind} ${name}`, field);
    }
  }
}

function* inSums({ party, sums }: View, rows: number): Generator<RowValues> {
  for (const { series, requester, summands, parts } of sums) {
    const opened = requester === party;
    const source = `${opened ? 'total' : 'part'} of ${summands.join('+')} in ${series} for ${requester}`;
    for (const part of parts) {
      const values = part.words.slice(0, part.values);
      // A total of residues does not wrap, and only its remainder is meant to be uniform. All else is masked as words.
      const isOfResidues =
        opened && values.some(Boolean) && values.every((word) => word < BigInt(summands.length) * RESIDUE);
      const modulus = isOfResidues ? RESIDUE : WORD;
      if (part.values >= rows) yield { source, modulus, values: values.map((word) => word % modulus) };
      if (opened && part.wide >= rows) yield ofNumbers(`wide ${source}`, decodeTotal(part).wide);
    }
  }
}

/** Each lane, and the sum of the lanes, which can show a row even where every lane is uniform. */
function* inSlots({ slots }: View, rows: number): Generator<RowValues> {
  if (slots.length > 0 && rows > DEGREE) throw new Error('Only a job of one run of rows can be read.');
  for (const reply of slots) {
    const lanes = Array.from({ length: Math.floor(DEGREE / rows) }, (_, k) => reply.subarray(k * rows, (k + 1) * rows));
    for (const [k, lane] of lanes.entries()) yield ofResidues(`lane ${k}`, lane);
    yield ofResidues(
      'sum of lanes',
      lanes.reduce((sum, lane) => sum.map((value, i) => reduced(value + lane[i]))),
    );
    const spare = reply.subarray(lanes.length * rows);
    if (spare.some(Boolean)) yield ofResidues('spare slots', spare);
  }
}

function ofResidues(source: string, residues: Float64Array): RowValues {
  return { source, modulus: RESIDUE, values: BigUint64Array.from(residues, BigInt) };
}

function ofNumbers(source: string, numbers: ArrayLike<number>): RowValues {
  return { source, modulus: WORD, values: BigUint64Array.from(numbers, (value) => BigInt(Math.round(value * SCALE))) };
}
