import { ColonnadeError } from '@colonnade/protocol/errors';
import { counted } from '@colonnade/protocol/figures';
import { quote } from '../wording.ts';
import { nameFinder } from './names.ts';
import { type IndexedFeatures, labelColumns, type Table } from './table.ts';

/** One party's share of a table's features. It fits any table with the same columns, such as a test file. */
type Cut = { kind: 'named'; names: string[] } | { kind: 'indexed'; first: number; end: number };

/** Near-equal runs of columns, the longer ones first. */
export function planCut({ name, features }: Table, parts: number): Cut[] {
  const width = features.kind === 'named' ? features.columns.length : features.end - features.first;
  if (parts > width) {
    throw new ColonnadeError(
      'COLUMNS_TOO_FEW',
      `${name} has ${counted(width, 'feature column')} for ${parts} parties.`,
    );
  }
  const edge = (part: number) => part * Math.floor(width / parts) + Math.min(part, width % parts);
  return Array.from({ length: parts }, (_, part) =>
    features.kind === 'named'
      ? { kind: 'named', names: features.columns.slice(edge(part), edge(part + 1)).map((column) => column.name) }
      : { kind: 'indexed', first: features.first + edge(part), end: features.first + edge(part + 1) },
  );
}

/** Warnings stay with the whole table, since they may quote any column. */
export function cutTable(table: Table, cut: Cut, keep: { label: boolean }): Table {
  const part: Table = { ...table, features: cutFeatures(table, cut), ignored: [], warnings: [] };
  for (const { role } of keep.label ? [] : labelColumns(table)) delete part[role];
  return part;
}

function cutFeatures(table: Table, cut: Cut): Table['features'] {
  if (cut.kind === 'indexed') return cutIndices(indexedFeatures(table), cut.first, cut.end);
  return { kind: 'named', columns: namedColumns(table, cut.names) };
}

export function indexedFeatures({ name, features }: Table): IndexedFeatures {
  if (features.kind === 'indexed') return features;
  throw new ColonnadeError('COLUMN_MISSING', `${name} has named columns, but the training file was LIBSVM.`, {
    remedy: 'Give it in LIBSVM format too.',
  });
}

export function namedColumns({ name: table, features }: Table, names: string[]) {
  const columns = features.kind === 'named' ? features.columns : [];
  const find = nameFinder(columns.map((column) => column.name));
  return names.map((name) => {
    const place = find(name);
    if (place < 0) throw new ColonnadeError('COLUMN_MISSING', `${table} has no column ${quote(name)}.`);
    return columns[place];
  });
}

function cutIndices(whole: IndexedFeatures, first: number, end: number): IndexedFeatures {
  let entries = 0;
  for (let k = 0; k < whole.indices.length; k++) if (whole.indices[k] >= first && whole.indices[k] < end) entries++;
  const offsets = new Int32Array(whole.offsets.length);
  const indices = new Int32Array(entries);
  const values = new Float64Array(entries);
  for (let row = 1, k = 0, next = 0; row < offsets.length; row++) {
    for (; k < whole.offsets[row]; k++) {
      if (whole.indices[k] < first || whole.indices[k] >= end) continue;
      indices[next] = whole.indices[k];
      values[next++] = whole.values[k];
    }
    offsets[row] = next;
  }
  return { kind: 'indexed', first, end, offsets, indices, values };
}
