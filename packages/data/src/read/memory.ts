import { ColonnadeError } from '@colonnade/protocol/errors';
import { counted } from '@colonnade/protocol/figures';
import { quote } from '../wording.ts';
import { cleanText } from './cells/text.ts';
import { type Grid, placesRead } from './columns/sink.ts';
import type { Request } from './request.ts';

/** Null, undefined and NaN are gaps. Text is read as a cell of a CSV file is. */
export type Cell = string | number | bigint | boolean | Date | null | undefined;

/**
 * A path; a query in a database; rows as objects; columns by name; or rows of a matrix, whose columns are `column1`
 * and so on by default.
 */
export type TableInput =
  | string
  | { url: string; query: string }
  | readonly object[]
  | { columns: Record<string, ArrayLike<Cell>> }
  | { matrix: readonly ArrayLike<Cell>[]; labels?: ArrayLike<Cell>; names?: readonly string[] };

type InMemory = Exclude<TableInput, string | { url: string }>;

interface Cells {
  names: readonly string[];
  rows: number;
  at(row: number, column: number): unknown;
}

/** A matrix's labels become one more column, which the returned request names as the label. */
export function openMemory(input: InMemory, given: Request): { grid: Grid; request: Request } {
  const labelled = isObject(input) && 'matrix' in input && input.labels !== undefined;
  const label = given.options.label ?? 'label';
  const request = labelled ? { ...given, options: { ...given.options, label } } : given;
  const { names, rows, at } = cellsOf(input, given.name, label);
  if (rows === 0) throw new ColonnadeError('TABLE_EMPTY', `${given.name} has no rows.`);
  const grid: Grid = {
    source: { format: 'memory' },
    names: names.map((name) => cleanText(String(name))),
    capacity: rows,
    warnings: [],
    pour(sinks, lines) {
      const places = placesRead(sinks);
      for (let row = 0; row < rows; row++) {
        lines[row] = row + 1;
        for (const column of places) sinks[column]?.value(row, at(row, column));
      }
      return rows;
    },
  };
  return { grid, request };
}

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const lengthOf = (value: unknown) => (isObject(value) && 'length' in value ? Number(value.length) : -1);

/** The types are checked again, for callers in JavaScript. */
function cellsOf(input: InMemory, name: string, label: string): Cells {
  if (Array.isArray(input) && input.every((row) => isObject(row) && !Array.isArray(row) && !ArrayBuffer.isView(row))) {
    return objectCells(input);
  }
  if (isObject(input) && 'columns' in input && isObject(input.columns)) return columnCells(input.columns, name);
  if (isObject(input) && 'matrix' in input && Array.isArray(input.matrix)) return matrixCells(input, name, label);
  throw new ColonnadeError('BAD_OPTION', `${name} is not in a form that Colonnade takes.`, {
    remedy: 'Give a path, an array of objects, { columns } or { matrix, labels }.',
  });
}

function objectCells(objects: Record<string, unknown>[]): Cells {
  const keys = new Set<string>();
  for (const object of objects) for (const key of Object.keys(object)) keys.add(key);
  const names = [...keys];
  const at = (row: number, column: number) =>
    Object.hasOwn(objects[row], names[column]) ? objects[row][names[column]] : null;
  return { names, rows: objects.length, at };
}

function columnCells(byName: Record<string, ArrayLike<Cell>>, name: string): Cells {
  const names = Object.keys(byName);
  const columns = Object.values(byName);
  const rows = Math.max(0, lengthOf(columns[0]));
  for (const [place, column] of columns.entries())
    checkLength(column, rows, `Column ${quote(names[place])} of ${name}`);
  return { names, rows, at: (row, column) => columns[column][row] };
}

function matrixCells(
  { matrix, labels, names }: Extract<InMemory, { matrix: unknown }>,
  name: string,
  label: string,
): Cells {
  const width = names?.length ?? Math.max(0, lengthOf(matrix[0]));
  for (const [row, cells] of matrix.entries()) checkLength(cells, width, `Row ${row + 1} of ${name}`);
  if (labels !== undefined) checkLength(labels, matrix.length, `The list of labels of ${name}`);
  return {
    names: [
      ...(names ?? Array.from({ length: width }, (_, place) => `column${place + 1}`)),
      ...(labels ? [label] : []),
    ],
    rows: matrix.length,
    at: (row, column) => (column < width ? matrix[row][column] : labels?.[row]),
  };
}

function checkLength(list: unknown, length: number, what: string): void {
  if (lengthOf(list) === length) return;
  throw new ColonnadeError('LINE_MALFORMED', `${what} is not an array of ${counted(length, 'value')}.`, {
    remedy: 'Give arrays of equal length, with null for a gap.',
  });
}
