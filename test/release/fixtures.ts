import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import Sqlite from 'libsql';
import { expect } from 'vitest';

export const fixture = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

export const readFixture = (name) => JSON.parse(readFileSync(fixture(name), 'utf8'));

/** Makes the database in a copy of a stored folder. */
export function loadDump(folder, kind, edit = (sql) => sql) {
  const database = new Sqlite(join(folder, `${kind}.db`));
  database.exec(edit(readFileSync(join(folder, `${kind}.sql`), 'utf8')));
  database.close();
}

/** Matches `value` with each number good to `digits` places, since later code may add in another order. */
export function near(value, digits = 11) {
  if (typeof value === 'number') return expect.closeTo(value, digits);
  if (Array.isArray(value)) return value.map((item) => near(item, digits));
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, near(item, digits)]));
}
