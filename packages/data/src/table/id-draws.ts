import { createCipheriv } from 'node:crypto';
import { allRows, type Table } from './table.ts';

const BLOCK = 16;
const HEADER = 4;
const DRAW_BYTES = 6;

/**
 * For each row, a multiple of 2⁻⁴⁸ in [0, 1) that follows from its ID and a secret key of 32 bytes. It is the AES CBC-MAC
 * of the ID after its length, which makes that a pseudorandom function. A table with no IDs gives the row's number alone.
 * All rows take each block in one call, since an HMAC for each would cost several seconds a million.
 */
export function idDraws(table: Table, key: Uint8Array): Float64Array {
  const { bytes, offsets } = table.ids ?? { bytes: new Uint8Array(), offsets: new Int32Array(table.rows + 1) };
  const cipher = createCipheriv('aes-256-ecb', key, null).setAutoPadding(false);
  const draws = new Float64Array(table.rows);
  const open = allRows(table);
  let chains = Buffer.alloc(BLOCK * table.rows);
  for (const row of open) chains.writeUInt32BE(table.ids ? offsets[row + 1] - offsets[row] : row, BLOCK * row);

  for (let from = -HEADER, count = open.length; count > 0; from += BLOCK) {
    for (let i = 0; i < count; i++) {
      const start = offsets[open[i]] + from;
      const length = Math.min(BLOCK, offsets[open[i] + 1] - start);
      for (let k = Math.max(0, -from); k < length; k++) chains[BLOCK * i + k] ^= bytes[start + k];
    }
    chains = cipher.update(chains.subarray(0, BLOCK * count));
    // Rows with more to come move to the front.
    let kept = 0;
    for (let i = 0; i < count; i++) {
      const row = open[i];
      if (offsets[row] + from + BLOCK >= offsets[row + 1]) {
        draws[row] = chains.readUIntBE(BLOCK * i, DRAW_BYTES) / 256 ** DRAW_BYTES;
        continue;
      }
      if (kept < i) chains.copyWithin(BLOCK * kept, BLOCK * i, BLOCK * (i + 1));
      open[kept++] = row;
    }
    count = kept;
  }
  return draws;
}
