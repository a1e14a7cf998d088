import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { readTable } from '../read/read.ts';
import { idsOf } from '../table/table.ts';

export const scratch = mkdtempSync(join(tmpdir(), 'colonnade-data-'));
afterAll(() => rmSync(scratch, { recursive: true }));

let files = 0;

/** The path has no extension: the content alone must show the format. */
export function fileOf(content) {
  const path = join(scratch, String(files++));
  writeFileSync(path, content);
  return path;
}

export const read = (content, options, context) => readTable(fileOf(content), options, { name: 'f', ...context });

const cellsOf = (column) =>
  column.kind === 'text'
    ? Array.from(column.codes, (code) => column.levels[code] ?? null)
    : Array.from(column.values, (value) => (Number.isNaN(value) ? null : value));

/** Every column's cells by name, with null for a gap. */
export function contentOf(table) {
  const columns = [table.label, table.weight, ...table.features.columns].filter(Boolean);
  const content = Object.fromEntries(columns.map((column) => [column.name, cellsOf(column)]));
  return table.ids ? { [table.ids.name]: idsOf(table), ...content } : content;
}

export async function expectRefusal(run, code, message = '') {
  const error = await Promise.resolve()
    .then(() => (typeof run === 'function' ? run() : run))
    .then(
      () => undefined,
      (thrown) => thrown,
    );
  expect(error?.code, error?.stack).toBe(code);
  expect(error.message).toMatch(message);
}

/** A matrix's rows as plain arrays. */
export function rowsOf(matrix) {
  const columns = Array.from({ length: matrix.columns }, () => new Float64Array(matrix.rows));
  for (const [index, column] of columns.entries()) matrix.copyColumns(index, column);
  return Array.from({ length: matrix.rows }, (_, row) => {
    const cells = [];
    for (const column of columns) cells.push(column[row]);
    return cells;
  });
}
