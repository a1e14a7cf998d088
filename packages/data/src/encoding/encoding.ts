import { DateOrder, Decimal } from '@colonnade/protocol';
import * as z from 'zod';
import { MAX_FEATURES } from '../read/limits.ts';
import { nameFinder } from '../table/names.ts';

/** What `--missing` named in training, so that a later file has the same gaps. */
const Missing = z.array(z.string()).optional();

/** The feature is (value − centre) / scale, with `mean` for a gap. */
const NumberEncoding = z.object({
  kind: z.enum(['number', 'date']),
  name: z.string(),
  mean: z.number(),
  centre: z.number(),
  scale: z.number().positive(),
  missing: Missing,
});
export type NumberEncoding = z.infer<typeof NumberEncoding>;

/** A 0/1 feature for each of `values`, then one for all of `pooled` if there are any. Null is a gap. */
const TextEncoding = z.object({
  kind: z.literal('text'),
  name: z.string(),
  values: z.array(z.string().nullable()),
  pooled: z.array(z.string().nullable()),
  missing: Missing,
});
export type TextEncoding = z.infer<typeof TextEncoding>;

export type ColumnEncoding = NumberEncoding | TextEncoding;

const NamedEncoding = z.object({
  kind: z.literal('named'),
  columns: z.array(z.discriminatedUnion('kind', [NumberEncoding, TextEncoding])),
  /** How the training file was written, for a later file that does not show it. */
  decimal: Decimal.optional(),
  dateOrder: DateOrder.optional(),
});
export type NamedEncoding = z.infer<typeof NamedEncoding>;

const Index = z
  .int()
  .min(0)
  .max(MAX_FEATURES + 1);

/** A feature for each LIBSVM index in [first, end). Those in `dropped` are always 0. */
const IndexedEncoding = z.object({ kind: z.literal('indexed'), first: Index, end: Index, dropped: z.array(Index) });
export type IndexedEncoding = z.infer<typeof IndexedEncoding>;

export const Encoding = z.discriminatedUnion('kind', [NamedEncoding, IndexedEncoding]);
export type Encoding = z.infer<typeof Encoding>;

export function widthOf(column: ColumnEncoding): number {
  return column.kind === 'text' ? column.values.length + Number(column.pooled.length > 0) : 1;
}

export function featureCount(encoding: Encoding): number {
  if (encoding.kind === 'indexed') return encoding.end - encoding.first;
  return encoding.columns.reduce((sum, column) => sum + widthOf(column), 0);
}

/** Such as `age`, `job=clerk` or, for LIBSVM, `17`. */
export function featureNames(encoding: Encoding): string[] {
  if (encoding.kind === 'indexed') {
    return Array.from({ length: featureCount(encoding) }, (_, place) => String(encoding.first + place));
  }
  return encoding.columns.flatMap((column) => {
    if (column.kind !== 'text') return column.name;
    const values = column.pooled.length > 0 ? [...column.values, '(rare)'] : column.values;
    return values.map((value) => `${column.name}=${value ?? '(missing)'}`);
  });
}

/** Finds the features that a column's name, a feature's name or a LIBSVM index stands for: none if it is unknown. */
export function featureFinder(encoding: Encoding): (name: string | number) => number[] {
  if (encoding.kind === 'indexed') {
    const { first, end } = encoding;
    return (name) => {
      // Data frames save the index 3 as 3.0, and NumPy as 3.000e+00. A plain 3.000 may mean three thousand.
      const index = /^\d+(\.0|(\.\d+)?e\+\d+)?$/i.test(String(name)) ? Number(name) : -1;
      return Number.isInteger(index) && index >= first && index < end ? [index - first] : [];
    };
  }
  let next = 0;
  const ofColumn = encoding.columns.map((column) => Array.from({ length: widthOf(column) }, () => next++));
  const findColumn = nameFinder(encoding.columns.map((column) => column.name));
  const findFeature = nameFinder(featureNames(encoding));
  return (name) => ofColumn[findColumn(String(name))] ?? [findFeature(String(name))].filter((place) => place >= 0);
}
