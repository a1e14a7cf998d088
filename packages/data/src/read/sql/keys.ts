// Which values to ask a database for, so as to find a key.
import { caseless } from '../../table/id-key.ts';
import { daysOf } from '../cells/dates.ts';
import type { SqlColumn } from './driver.ts';
import type { Dialect } from './url.ts';

const isDay = (text: string) => /^\d{4}-\d\d-\d\d$/.test(text) && !Number.isNaN(daysOf(...dayOf(text)));
const dayOf = (text: string) => text.split('-').map(Number) as [number, number, number];

/**
 * Whether a column could hold this text. Given one that it could not, a database would fail, find another row, or give
 * up its index.
 */
export function canHold({ kind, longest = Infinity }: SqlColumn, text: string, dialect: Dialect): boolean {
  if (kind === 'integer')
    return /^-?\d{1,20}$/.test(text) && (dialect === 'mysql' || BigInt.asIntN(64, BigInt(text)) === BigInt(text));
  if (kind === 'decimal') return /^-?\d{1,200}(\.\d{1,200})?$/.test(text);
  if (kind === 'uuid') return /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(text);
  if (kind === 'date') return isDay(text);
  return text !== '' && !text.includes('\0') && text.isWellFormed() && [...text].length <= longest;
}

const lowerAscii = (text: string) => text.replace(/[A-Z]+/g, (capitals) => capitals.toLowerCase());

/** What a database's `lower` may make of the same ID: by its locale, that changes every letter or only A to Z. */
const LOWERED: ((text: string) => string)[] = [
  caseless,
  (text) => text.toLowerCase(),
  (text) => caseless(text).replaceAll('ss', 'ß'),
  (text) => caseless(text).replaceAll('ς', 'σ'),
  lowerAscii,
  (text) => lowerAscii(text.toUpperCase()),
  (text) => lowerAscii(caseless(text).replace(/(?<!\p{L})\p{L}/gu, (first) => first.toUpperCase())),
];

export function lowered(key: string[]): string[][] {
  if (key.every((part) => /^[ -~]*$/.test(part) && !/ss/i.test(part))) return [key.map(caseless)];
  const forms = LOWERED.map((lower) => key.map(lower));
  return [...new Map(forms.map((form) => [JSON.stringify(form), form])).values()];
}
