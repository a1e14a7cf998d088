import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { test } from 'vitest';

const folder = process.env.COLONNADE_DATA;

export const dataPath = (path) => resolve(folder, path);

/** The problems of expected.json, each with its optimum from an independent solver. */
export const problems = () => JSON.parse(readFileSync(dataPath('expected.json'), 'utf8'));

export const problem = (name) => problems().find((entry) => entry.name === name);

/** A test that needs the public data sets, and says so where they are missing. */
export function dataTest(name, body, timeout) {
  const run = (context) => (folder ? body(context) : context.skip('Set COLONNADE_DATA to the folder of data sets.'));
  test(name, run, timeout);
}
