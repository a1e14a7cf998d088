import { ColonnadeError } from '@colonnade/protocol/errors';
import { type Ids, placeOf } from '../../table/table.ts';
import { quote } from '../../wording.ts';
import { ByteSet } from '../byte-set.ts';
import { cleanText, textOf } from '../cells/text.ts';
import { checkLimit } from '../limits.ts';
import { Ascii } from '../text/ascii.ts';
import type { CellSink, Sheet } from './sink.ts';

const ROUNDED = /^\d([.,]\d+)?E\+\d\d$|^\d[.,]\d+E\d\d$/i;

/** Keeps IDs as exact text, and refuses those that cannot match another party's. */
export class IdSink implements CellSink {
  readonly #ids: ByteSet;
  /** In one of a key's several columns, whose cells may repeat: each row's member of `#ids`. */
  readonly #members?: Int32Array;

  constructor(
    readonly name: string,
    private readonly sheet: Sheet,
    private readonly gaps: Set<string>,
    isPart = false,
  ) {
    this.#ids = new ByteSet(sheet.name, isPart ? 0 : sheet.capacity);
    if (isPart) this.#members = new Int32Array(sheet.capacity);
  }

  bytes(row: number, bytes: Buffer, start: number, end: number): void {
    if (isPlainId(bytes, start, end)) this.#add(row, bytes, start, end);
    else this.#addText(row, cleanText(bytes.toString('utf8', start, end)));
  }

  value(row: number, value: unknown): void {
    const text = textOf(value) ?? '';
    // A spreadsheet keeps 15 digits of a number.
    const largest = this.sheet.source.format === 'xlsx' ? 1e15 - 1 : Number.MAX_SAFE_INTEGER;
    if (typeof value === 'number' && Math.abs(value) > largest) throw this.#damaged(row, text);
    checkLimit('bytes in a cell', text.length, this.sheet.name);
    this.#addText(row, text);
  }

  textAt(row: number): string {
    const { bytes, offsets } = this.#ids;
    const member = this.#members?.[row] ?? row;
    return bytes.toString('utf8', offsets[member], offsets[member + 1]);
  }

  finish(): Ids {
    const { bytes, offsets, size } = this.#ids;
    return {
      name: this.name,
      bytes: new Uint8Array(bytes.subarray(0, offsets[size])),
      offsets: offsets.slice(0, size + 1),
    };
  }

  #addText(row: number, text: string): void {
    const bytes = Buffer.from(text);
    // A number such as 999 that stands for a gap in other columns is an ID like any other.
    if (this.gaps.has(text.toLowerCase()) && !isPlainId(bytes, 0, bytes.length)) {
      throw new ColonnadeError('ID_EMPTY', `The ID column ${quote(this.name)} is empty on ${this.#place(row)}.`);
    }
    if (ROUNDED.test(text)) throw this.#damaged(row, text);
    this.#add(row, bytes, 0, bytes.length);
  }

  #add(row: number, bytes: Buffer, start: number, end: number): void {
    const first = this.#ids.add(bytes, start, end);
    if (this.#members) this.#members[row] = first;
    if (this.#members || first === row) return;
    const id = quote(bytes.toString('utf8', start, end));
    throw new ColonnadeError(
      'ID_REPEATED',
      `The ID ${id} is repeated: on ${this.#place(first)} and ${this.#place(row)}.`,
    );
  }

  #damaged(row: number, text: string): ColonnadeError {
    const reason = `The ID ${quote(text)} on ${this.#place(row)} was turned into a rounded number, as spreadsheets do.`;
    return new ColonnadeError('ID_DAMAGED', reason);
  }

  #place(row: number): string {
    return placeOf(this.sheet, this.sheet.lines[row]);
  }
}

/** Printable ASCII with a digit, and none of the marks of a rounded number or a formula: it needs no cleaning. */
function isPlainId(bytes: Buffer, start: number, end: number): boolean {
  let hasDigit = false;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte >= Ascii.ZERO && byte <= Ascii.NINE) hasDigit = true;
    else if (byte > Ascii.TILDE || (byte <= Ascii.POINT && byte !== Ascii.MINUS)) return false;
  }
  return hasDigit;
}
