import { ColonnadeError } from '@colonnade/protocol/errors';
import type { Table } from '../table/table.ts';
import { count, quote } from '../wording.ts';
import { NumberScanner } from './cells/scanner.ts';
import { checkLimit, MAX_CLASSES, MAX_FEATURES } from './limits.ts';
import { type Request, ROLES } from './request.ts';
import { Ascii } from './text/ascii.ts';
import type { Text } from './text/text.ts';

/** By its first line and one more with a pair or, should the first be malformed, by most lines having several. */
export function isLibsvm({ head }: Text): boolean {
  const lines = head
    .toString('latin1')
    .split(/[\r\n]+/, 1000)
    .map((line) => line.replace(/#.*/, '').trim())
    .filter((line) => line !== '');
  const paired = lines.filter(
    (line) => /^(\S+\s+)?(qid:\S+\s+)?-?\d+:[^\s,;:]+(\s|$)/.test(line) && !/[;"]/.test(line),
  );
  if (paired.length > 1 && paired[0] === lines[0]) return true;
  if (paired.length > 0 && /^[+-]?[\d.][\d.,eE+-]*(\s|:|$)/.test(lines[0])) return true;
  return paired.filter((line) => /\s\d+:[\d.eE+-]+\s+\d+:[\d.eE+-]+$/.test(line.slice(-200))).length > lines.length / 2;
}

export async function readLibsvm(text: Text, request: Request): Promise<Table> {
  const { name } = text;
  const absent = absentColumns(request);
  let entries = 0;
  for await (const block of text.blocks()) {
    entries += countColons(block);
    checkLimit('cells', entries, name);
  }
  const parser = new Parser(name, text.lines, entries);
  for await (const block of text.blocks()) parser.parse(block);

  const { rows, spellings, lowest, highest } = parser;
  const labels = parser.labels.subarray(0, rows);
  const offsets = parser.offsets.subarray(0, rows + 1);
  const [indices, values] = [parser.indices.subarray(0, offsets[rows]), parser.values.subarray(0, offsets[rows])];
  return {
    name,
    source: { format: 'libsvm', encoding: text.encoding },
    rows,
    lines: parser.lines.subarray(0, rows),
    label: spellings.size > 0 ? { kind: 'number', name: 'label', values: labels, spellings } : undefined,
    features: { kind: 'indexed', first: Math.min(lowest, 1), end: highest + 1, offsets, indices, values },
    ignored: [],
    absent,
    warnings: text.warnings,
  };
}

function absentColumns({ name, options, optional }: Request): string[] {
  return ROLES.flatMap((option) => {
    const names = [options[option] ?? []].flat().filter((column) => option !== 'label' || column !== 'label');
    if (names.length === 0 || optional.includes(option)) return names;
    const reason = `${name} is in LIBSVM format, which has no named columns for --${option}.`;
    throw new ColonnadeError('COLUMN_MISSING', reason, { remedy: `Leave out --${option}.` });
  });
}

/** Four bytes at a time: the top bit of each byte of `hits` says whether it is a colon. */
function countColons(block: Buffer): number {
  const view = new DataView(block.buffer, block.byteOffset, block.length);
  let colons = 0;
  let at = 0;
  for (; at + 4 <= block.length; at += 4) {
    const word = view.getInt32(at, true) ^ (Ascii.COLON * 0x01010101);
    const hits = ~(((word & 0x7f7f7f7f) + 0x7f7f7f7f) | word | 0x7f7f7f7f);
    colons += Math.imul(hits >>> 7, 0x01010101) >>> 24;
  }
  for (; at < block.length; at++) if (block[at] === Ascii.COLON) colons++;
  return colons;
}

class Parser {
  rows = 0;
  lowest = 1;
  highest = 0;
  readonly lines: Int32Array;
  readonly labels: Float64Array;
  readonly offsets: Int32Array;
  readonly indices: Int32Array;
  readonly values: Float64Array;
  readonly spellings = new Map<number, string>();
  readonly #scanner = new NumberScanner();
  #line = 0;

  constructor(
    private readonly name: string,
    lines: number,
    entries: number,
  ) {
    this.lines = new Int32Array(lines);
    this.labels = new Float64Array(lines);
    this.offsets = new Int32Array(lines + 1);
    this.indices = new Int32Array(entries);
    this.values = new Float64Array(entries);
  }

  parse(block: Buffer): void {
    for (let at = 0; at < block.length; at++) {
      this.#line++;
      at = skipSpace(block, at);
      if (!endsRow(block[at])) {
        at = this.#pairs(block, this.#label(block, at));
        this.lines[this.rows++] = this.#line;
      }
      while (block[at] !== Ascii.LF && block[at] !== Ascii.CR) at++;
      if (block[at] === Ascii.CR && block[at + 1] === Ascii.LF) at++;
    }
  }

  /** A file to score may have no labels. */
  #label(block: Buffer, start: number): number {
    this.#scanner.scan(block, start);
    const { value: label, end } = this.#scanner;
    this.labels[this.rows] = block[end] === Ascii.COLON ? Number.NaN : label;
    if (block[end] === Ascii.COLON) return start;
    if (!Number.isFinite(label) || !endsToken(block[end])) throw this.#bad(block, start, 'one number as its label');
    if (this.spellings.size <= MAX_CLASSES && !this.spellings.has(label)) {
      this.spellings.set(label, block.toString('latin1', start, end));
    }
    return end;
  }

  #pairs(block: Buffer, from: number): number {
    const { indices, values } = this;
    const scanner = this.#scanner;
    const first = this.offsets[this.rows];
    let next = first;
    let rising = true;
    let at = skipSpace(block, from);
    for (; !endsRow(block[at]); at = skipSpace(block, at)) {
      const start = at;
      let index = 0;
      for (let digit = block[at] - Ascii.ZERO; digit >= 0 && digit <= 9; digit = block[++at] - Ascii.ZERO)
        index = index * 10 + digit;
      if (at === start && block.toString('latin1', at, at + 4) === 'qid:') {
        at = tokenEnd(block, at);
        continue;
      }
      if (at === start || block[at] !== Ascii.COLON) throw this.#bad(block, start, 'index:value');
      scanner.scan(block, at + 1);
      const { value } = scanner;
      at = scanner.end;
      if (!Number.isFinite(value) || !endsToken(block[at])) throw this.#bad(block, start, 'index:value');
      if (index > this.highest) this.#widen(index);
      if (index === 0) this.lowest = 0;
      if (value === 0) continue;
      if (next > first && index <= indices[next - 1]) rising = false;
      indices[next] = index;
      values[next++] = value;
    }
    if (!rising) this.#sort(first, next);
    this.offsets[this.rows + 1] = next;
    return at;
  }

  #widen(index: number): void {
    this.highest = index;
    if (index <= MAX_FEATURES) return;
    const reason = `Line ${this.#line} of ${this.name} has an index past the limit of ${count(MAX_FEATURES)}.`;
    throw new ColonnadeError('INPUT_TOO_LARGE', reason);
  }

  #sort(start: number, end: number): void {
    const indices = this.indices.slice(start, end);
    const values = this.values.slice(start, end);
    const order = indices.map((_, place) => place).sort((a, b) => indices[a] - indices[b]);
    for (const [k, place] of order.entries()) {
      if (k > 0 && indices[place] === indices[order[k - 1]]) {
        throw new ColonnadeError(
          'LINE_MALFORMED',
          `Line ${this.#line} of ${this.name} has index ${indices[place]} twice.`,
        );
      }
      this.indices[start + k] = indices[place];
      this.values[start + k] = values[place];
    }
  }

  #bad(block: Buffer, start: number, expected: string): ColonnadeError {
    const token = block.toString('utf8', start, tokenEnd(block, start));
    const found = `Line ${this.#line} of ${this.name} has ${quote(token)}`;
    return /^(\d+:)?[+-]?(nan|inf|infinity|[\d.]+e\+?\d{3,})$/i.test(token)
      ? new ColonnadeError('VALUE_NOT_FINITE', `${found}, which is not a finite number.`)
      : new ColonnadeError('LINE_MALFORMED', `${found}, where LIBSVM format has ${expected}.`);
  }
}

const endsRow = (byte: number) => byte === Ascii.LF || byte === Ascii.CR || byte === Ascii.HASH;
const endsToken = (byte: number) => byte <= Ascii.SPACE || byte === Ascii.HASH;

function skipSpace(block: Buffer, from: number): number {
  let at = from;
  while (block[at] <= Ascii.SPACE && block[at] !== Ascii.LF && block[at] !== Ascii.CR) at++;
  return at;
}

function tokenEnd(block: Buffer, from: number): number {
  let at = from;
  while (!endsToken(block[at])) at++;
  return at;
}
