import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { test } from 'vitest';

/** The path of the first of these programs that is installed. */
export const findProgram = (...names) =>
  (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => names.map((name) => join(folder, name)))
    .find(existsSync);

/** A test that needs programs other than Node, and says so where one is missing. */
export function testWith(programs, name, body) {
  const missing = programs.filter((program) => !findProgram(program));
  test(name, (context) => (missing.length > 0 ? context.skip(`Install ${missing.join(' and ')}.`) : body()));
}
