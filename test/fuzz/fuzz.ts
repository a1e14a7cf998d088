import { ColonnadeError } from '@colonnade/protocol';
import fc from 'fast-check';
import { test } from 'vitest';

const MS = 1000 * Number(process.env.COLONNADE_FUZZ_SECONDS ?? 30);
const SEED = Number(process.env.COLONNADE_SEED ?? 1);
/** One small input that takes this long has hung. */
const HANG_MS = 20_000;

/** Tries `check` on inputs until the time is up, and shrinks the first that it throws on. */
export function fuzz(title, inputs, check) {
  test(title, { timeout: MS + 10 * HANG_MS }, async ({ annotate }) => {
    let tried = 0;
    const property = fc.asyncProperty(inputs, async (input) => {
      tried++;
      await check(input);
    });
    await fc.assert(property, {
      seed: SEED,
      numRuns: Number.MAX_SAFE_INTEGER,
      plugins: [fc.interruptAfterTimeLimit(MS), fc.timeout(HANG_MS)],
    });
    await annotate(`${tried} inputs`);
  });
}

/** What `read` gives, or undefined if it refuses with a code. Anything else that it throws is a finding. */
export async function unlessRefused(read) {
  try {
    return await read();
  } catch (error) {
    if (!(error instanceof ColonnadeError) || error.code === 'INTERNAL') throw error;
  }
}

const place = fc.noBias(fc.nat());
const EDGE_BYTES = [[0], [0x7f], [0x80], [0xff], [0, 0, 0, 0], [0xff, 0xff, 0xff, 0x7f], [0xff, 0xff, 0xff, 0xff]];

/** One of `samples` after a few edits. `words` are the format's own, which chance would rarely spell. */
export function editedBytes(samples, words = []) {
  const known = fc.constantFrom(...[...EDGE_BYTES, ...words].map((word) => Buffer.from(word)));
  const edit = fc.record({
    kind: fc.constantFrom('overwrite', 'overwrite', 'insert', 'insert', 'remove', 'repeat', 'truncate'),
    at: place,
    length: fc.integer({ min: 1, max: 64 }),
    piece: fc.oneof(known, known, fc.uint8Array({ minLength: 1, maxLength: 4 })),
  });
  const apply = (bytes, { kind, at, length, piece }) => {
    const start = at % (bytes.length + 1);
    const [put, end] = {
      overwrite: [piece, start + piece.length],
      insert: [piece, start],
      remove: [Buffer.of(), start + length],
      repeat: [bytes.subarray(start, start + length), start],
      truncate: [Buffer.of(), bytes.length],
    }[kind];
    return Buffer.concat([bytes.subarray(0, start), put, bytes.subarray(end)]);
  };
  return fc
    .tuple(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 6 }))
    .map(([sample, edits]) => edits.reduce(apply, Buffer.from(sample)));
}

const EDGE_VALUES = [undefined, null, true, 0, -1, 0.5, 2 ** 31, 2 ** 53, 1e308, '', '__proto__', [], {}];

const slotsOf = (value) =>
  value && typeof value === 'object' && !ArrayBuffer.isView(value)
    ? Object.keys(value).flatMap((key) => [[value, key], ...slotsOf(value[key])])
    : [];

/** One of `samples` with a few values removed or replaced. It still parses, so it reaches the code behind the parser. */
export function editedJson(samples) {
  const edit = fc.record({
    at: place,
    borrowFrom: fc.option(place, { freq: 2 }),
    value: fc.oneof(fc.constantFrom(...EDGE_VALUES), fc.jsonValue({ maxDepth: 1 })),
  });
  const apply = (json, { at, borrowFrom, value }) => {
    const slots = slotsOf(json);
    if (slots.length === 0) return json;
    const [holder, key] = slots[at % slots.length];
    const [lender, lent] = slots[borrowFrom % slots.length];
    const put = structuredClone(borrowFrom === null ? value : lender[lent]);
    if (put !== undefined) holder[key] = put;
    else if (Array.isArray(holder)) holder.splice(Number(key), 1);
    else delete holder[key];
    return json;
  };
  return fc
    .tuple(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 3 }))
    .map(([sample, edits]) => edits.reduce(apply, structuredClone(sample)));
}
