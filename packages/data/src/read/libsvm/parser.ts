import { ColonnadeError } from '@colonnade/protocol/errors';
import { count } from '@colonnade/protocol/figures';
import { quote } from '../../wording.ts';
import { NumberScanner } from '../cells/scanner.ts';
import { MAX_CLASSES, MAX_FEATURES } from '../limits.ts';
import { Ascii } from '../text/ascii.ts';

/** Fills compressed rows from blocks of whole lines. It is told at least how many lines and entries will come. */
export class Parser {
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
