import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { mkdtemp, open, rm, truncate } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { receivePayload, sendPayload } from './payload.ts';

async function carry(value, cutTo?) {
  const folder = await mkdtemp(join(tmpdir(), 'colonnade-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const path = join(folder, 'payload');
  const stream = createWriteStream(path);
  sendPayload(stream, value);
  await once(stream, 'close');
  if (cutTo) await truncate(path, cutTo);
  const file = await open(path);
  return receivePayload(file.fd).finally(() => file.close());
}

test('arrays arrive in shared memory, without the rest of the buffer that they were views of', async () => {
  const whole = Float64Array.of(1, Number.NaN, 3, 4);
  const value = {
    own: whole.subarray(1, 3),
    codes: [Int32Array.of(-1), new Uint8Array()],
    day: new Date(0),
    names: new Map([[1, 'a']]),
  };
  const { own, codes, ...rest } = await carry(value);
  expect([own, ...codes].map((array) => [array.constructor, ...array])).toEqual([
    [Float64Array, Number.NaN, 3],
    [Int32Array, -1],
    [Uint8Array],
  ]);
  expect(rest).toEqual({ day: value.day, names: value.names });
  expect(own.buffer).toBeInstanceOf(SharedArrayBuffer);
  expect(own.buffer.byteLength).toBe(16);
});

test('a payload that is cut short is an error', async () => {
  await expect(carry(new Float64Array(100), 200)).rejects.toThrow(/cut short/);
});
