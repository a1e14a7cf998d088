// What the fuzzers of the table readers share.
import { readFileSync } from 'node:fs';
import { describeTable, readTable } from '@colonnade/data';
import { afterEach, expect } from 'vitest';
import { unlessRefused } from './fuzz.ts';

export const fixture = (name) => readFileSync(new URL(`../../packages/data/src/testing/${name}`, import.meta.url));

let accepted = 0;
afterEach(({ task }) => {
  console.log(`${task.name}: ${accepted} accepted`);
  expect(accepted, 'Every input was refused, so little was tried.').toBeGreaterThan(0);
  accepted = 0;
});

/** As `unlessRefused`, but it counts the inputs that get through. */
export async function counting(read) {
  const result = await unlessRefused(read);
  if (result !== undefined) accepted++;
  return result;
}

/** The table, unless it is refused. It must be fit to encode and to describe. */
export async function tableOf(piped, options = {}) {
  const table = await counting(() => readTable({ piped: Buffer.from(piped) }, options));
  if (table) describeTable(table);
  return table;
}
