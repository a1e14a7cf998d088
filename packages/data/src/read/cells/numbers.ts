import type { Decimal } from '@colonnade/protocol';

interface NumberReading {
  value: number;
  /** The only decimal mark under which the text is a number. */
  proves?: Decimal;
  /** Whether the other mark gives another value, as for 1,234. */
  ambiguous: boolean;
  /** A currency or per cent sign. */
  unit?: string;
}

const CODES = 'USD|EUR|GBP|JPY|CNY|RMB|CHF|CAD|AUD|INR|BRL|SEK|NOK|DKK|PLN|CZK|HKD|SGD|ZAR|MXN';
const CURRENCY = `(?:US|[ACRS]|HK|NZ|MX|CN)?\\p{Sc}|${CODES}|kr\\.?|zł|Kč|元|円`;
const DRESSED = new RegExp(
  `^([+-])? ?(${CURRENCY})? ?([+-])?([\\d.,](?:[\\d.,' ]*[\\d.,])?)(?:[eE]([+-]?\\d{1,4}))?(-)? ?(%|${CURRENCY})?$`,
  'u',
);

/** Digits in threes, or in India's twos and a three, then perhaps a fraction. */
const bodyOf = (mark: string, group: string) =>
  new RegExp(
    `^(\\d*|[1-9]\\d{0,2}([${group}' ])\\d{3}(?:\\2\\d{3})*|[1-9]\\d?(?:,\\d\\d)+,\\d{3})(?:[${mark}](\\d*))?$`,
  );
const BODIES = { point: bodyOf('.', ','), comma: bodyOf(',', '.') };

/** How a spreadsheet's accounting format shows zero. */
const DASH = /^(\p{Sc}) *-$|^- *(\p{Sc})$/u;

const LONGEST = 400;

/** Reads a number as people write it: grouped, with a currency or per cent sign, or negative in brackets. */
export function readNumber(cell: string, preferred: Decimal): NumberReading | undefined {
  const isAscii = /^[ -~]*$/.test(cell);
  // Normalising would make 102 of 10², and a digit of a footnote's mark.
  if (cell.length > LONGEST || (!isAscii && /\p{No}/u.test(cell))) return undefined;
  const text = isAscii ? cell : cell.normalize('NFKC').replace(/[−–]/g, '-').replaceAll('’', "'");
  const bare = text.includes('(') ? text.replace(/^([^\d(]*)\((.*)\)([^\d)]*)$/, '-$1$2$3') : text;
  const parts = DRESSED.exec(bare);
  if (!parts) return readDash(text);
  const [, before, prefix, after, body, exponent, trailing, suffix] = parts;
  const signs = (before ?? '') + (after ?? '') + (trailing ?? '');
  if (signs.length > 1 || (prefix && suffix === '%')) return undefined;

  const point = digitsOf(body, 'point');
  const comma = digitsOf(body, 'comma');
  const digits = preferred === 'point' ? (point ?? comma) : (comma ?? point);
  if (digits === undefined) return undefined;
  return {
    value: Number(`${signs}${digits}e${Number(exponent ?? 0) - (suffix === '%' ? 2 : 0)}`),
    proves: point === undefined ? 'comma' : comma === undefined ? 'point' : undefined,
    ambiguous: point !== undefined && comma !== undefined && point !== comma,
    unit: prefix ?? suffix,
  };
}

function readDash(text: string): NumberReading | undefined {
  const parts = DASH.exec(text);
  return parts ? { value: 0, ambiguous: false, unit: parts[1] ?? parts[2] } : undefined;
}

function digitsOf(body: string, decimal: Decimal): string | undefined {
  const parts = BODIES[decimal].exec(body);
  if (!parts || (parts[1] === '' && !parts[3]) || (decimal === 'comma' && parts[1].includes(','))) return undefined;
  return `${parts[1].replace(/\D/g, '')}.${parts[3] ?? ''}`;
}
