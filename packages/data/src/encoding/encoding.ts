import { DateOrder, Decimal } from '@colonnade/protocol';
import * as z from 'zod';
import { dateText, MOST_DAYS } from '../read/cells/dates.ts';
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

/**
 * A 0/1 feature for each bin. A bin holds its lower edge, and the outer two are open. Gaps go to bin number `gap`, which
 * is one of their own if it follows the others.
 */
const BinnedEncoding = z
  .object({
    kind: z.literal('binned'),
    of: z.enum(['number', 'date']),
    name: z.string(),
    edges: z.array(z.number()),
    gap: z.int().min(0),
    missing: Missing,
  })
  .refine(({ edges }) => edges.every((edge, i) => i === 0 || edge > edges[i - 1]), 'the edges do not rise')
  .refine(({ of, edges }) => of !== 'date' || edges.every((days) => Math.abs(days) <= MOST_DAYS), {
    error: 'an edge is no date',
    abort: true,
  })
  .refine(({ edges, gap }) => gap <= edges.length + 1, 'the gaps have no bin');
export type BinnedEncoding = z.infer<typeof BinnedEncoding>;

export type ColumnEncoding = NumberEncoding | TextEncoding | BinnedEncoding;

const NamedEncoding = z.object({
  kind: z.literal('named'),
  columns: z.array(z.discriminatedUnion('kind', [NumberEncoding, TextEncoding, BinnedEncoding])),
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
  if (column.kind === 'binned') return Math.max(column.edges.length, column.gap) + 1;
  return column.kind === 'text' ? column.values.length + Number(column.pooled.length > 0) : 1;
}

export function featureCount(encoding: Encoding): number {
  if (encoding.kind === 'indexed') return encoding.end - encoding.first;
  return encoding.columns.reduce((sum, column) => sum + widthOf(column), 0);
}

export const hasBins = (encoding: Encoding): boolean =>
  encoding.kind === 'named' && encoding.columns.some(({ kind }) => kind === 'binned');

export const MISSING = '(missing)';

/** The features of one column, or of one LIBSVM index. */
export interface Span {
  name: string;
  first: number;
  width: number;
  /** Of a text or binned column: what each feature stands for. */
  levels?: string[];
  /** Of any other named column. */
  scaling?: NumberEncoding;
}

export function spansOf(encoding: Encoding): Span[] {
  if (encoding.kind === 'indexed') {
    const nameAt = (place: number) => String(encoding.first + place);
    return Array.from({ length: featureCount(encoding) }, (_, first) => ({ name: nameAt(first), first, width: 1 }));
  }
  let next = 0;
  return encoding.columns.map((column) => {
    const span = { name: column.name, first: next, width: widthOf(column) };
    next += span.width;
    if (column.kind === 'binned') return { ...span, levels: binNames(column) };
    if (column.kind !== 'text') return { ...span, scaling: column };
    const values = column.values.map((value) => value ?? MISSING);
    return { ...span, levels: column.pooled.length > 0 ? [...values, '(rare)'] : values };
  });
}

export const edgeText = (of: 'number' | 'date', edge: number): string =>
  of === 'date' ? dateText(edge) : String(edge);

function binNames({ of, edges, gap }: BinnedEncoding): string[] {
  const texts = edges.map((edge) => edgeText(of, edge));
  const ranges = [...texts, 'inf'].map((upper, i) => `${i > 0 ? `[${texts[i - 1]}` : '(-inf'} to ${upper})`);
  return gap > edges.length ? [...ranges, MISSING] : ranges;
}

/** Such as `age`, `age=[25 to 40)`, `job=clerk` or, for LIBSVM, `17`. */
export const featureNames = (encoding: Encoding): string[] =>
  spansOf(encoding).flatMap(({ name, levels }) => levels?.map((level) => `${name}=${level}`) ?? name);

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
  const ofColumn = spansOf(encoding).map(({ first, width }) => Array.from({ length: width }, (_, k) => first + k));
  const findColumn = nameFinder(encoding.columns.map((column) => column.name));
  const findFeature = nameFinder(featureNames(encoding));
  return (name) => ofColumn[findColumn(String(name))] ?? [findFeature(String(name))].filter((place) => place >= 0);
}
