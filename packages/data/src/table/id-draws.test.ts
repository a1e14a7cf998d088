import { createCipheriv } from 'node:crypto';
import { expect, test } from 'vitest';
import { readTable } from '../read/read.ts';
import { idDraws } from './id-draws.ts';

const key = new Uint8Array(32).fill(7);

function plainDraw(header, id = '') {
  const message = Buffer.alloc(16 * Math.ceil((4 + Buffer.byteLength(id)) / 16));
  message.writeUInt32BE(header);
  message.write(id, 4);
  return createCipheriv('aes-256-cbc', key, Buffer.alloc(16)).update(message).subarray(-16).readUIntBE(0, 6) / 2 ** 48;
}

// A party's flips must be the same in every release, or its account of ε would be wrong.
test("a draw is the CBC-MAC of the ID after its length, or of the row's number", async () => {
  const rows = Array.from({ length: 70 }, (_, i) => ({ id: `é${'x'.repeat((37 * i) % 70)}`, x: i }));
  const byId = rows.map(({ id }) => plainDraw(Buffer.byteLength(id), id));
  expect([...idDraws(await readTable(rows, { id: 'id' }), key)]).toEqual(byId);
  expect([...idDraws(await readTable(rows), key)]).toEqual(rows.map((_, row) => plainDraw(row)));
});
