/** Integers modulo 2^64, each as its low half and then its high half: BigInt would allocate for every value. */
export type Words = Int32Array;

/** A view of `bytes` where they are aligned, else a copy. */
export function wordsOf(bytes: Uint8Array): Words {
  const aligned = bytes.byteOffset % 4 === 0 ? bytes : new Uint8Array(bytes);
  return new Int32Array(aligned.buffer, aligned.byteOffset, aligned.length / 4);
}

export const bytesOf = (array: ArrayBufferView): Uint8Array =>
  new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

// Carries come from bit operations: on masked values, a branch would be mispredicted half of the time.

/** sum += term */
export function addWords(sum: Words, term: Words): void {
  for (let i = 0; i < sum.length; i += 2) {
    const a = sum[i];
    const b = term[i];
    const low = (a + b) | 0;
    sum[i] = low;
    sum[i + 1] += term[i + 1] + (((a & b) | ((a | b) & ~low)) >>> 31);
  }
}

/** sum −= term */
export function subtractWords(sum: Words, term: Words): void {
  for (let i = 0; i < sum.length; i += 2) {
    const a = sum[i];
    const b = term[i];
    const low = (a - b) | 0;
    sum[i] = low;
    sum[i + 1] -= term[i + 1] + (((~a & b) | ((~a | b) & low)) >>> 31);
  }
}
