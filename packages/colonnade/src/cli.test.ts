import { expect, test } from 'vitest';
import { workspace } from '../../../test/federation/command.ts';

const { run } = workspace();

test.each([
  ['help party token create', 0, /^Usage: colonnade party token create.*\(required\)/s],
  ['simulate a.csv --parties 2 --test b.csv --test c.csv', 2, /^error BAD_OPTION: --test is given twice/],
  // Before it says a word of the demo, or saves a table.
  ['demo --seed x --save data', 2, /^error BAD_OPTION: --seed: must be a number/],
])('colonnade %s', async (line, expected, text) => {
  const { status, stdout, stderr } = await run(line);
  expect([status, stdout + stderr]).toEqual([expected, expect.stringMatching(text)]);
});
