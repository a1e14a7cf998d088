/** Integers modulo 2^64. */
export type Words = BigUint64Array;

/** A view of `bytes` where they are aligned, else a copy. */
export function wordsOf(bytes: Uint8Array): Words {
  const aligned = bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
  return new BigUint64Array(aligned.buffer, aligned.byteOffset, aligned.length / 8);
}

export const bytesOf = (array: ArrayBufferView): Uint8Array =>
  new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

// V8 compiles these two loops to plain 64-bit arithmetic, because each result goes straight back into a word.
// Anything more, such as a conversion to a number, would allocate a BigInt for every value.

export function addWords(sum: Words, term: Words): void {
  for (let i = 0; i < sum.length; i++) sum[i] += term[i];
}

export function subtractWords(sum: Words, term: Words): void {
  for (let i = 0; i < sum.length; i++) sum[i] -= term[i];
}
