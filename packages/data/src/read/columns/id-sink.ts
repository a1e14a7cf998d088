import { ColonnadeError } from '@colonnade/protocol/errors';
import { type Ids, placeOf } from '../../table/table.ts';
import { quote } from '../../wording.ts';
import { cleanText, textOf } from '../cells/text.ts';
import { checkLimit } from '../limits.ts';
import { ByteSet } from './byte-set.ts';
import type { CellSink, Sheet } from './sink.ts';

const ROUNDED = /^\d([.,]\d+)?E\+\d\d$|^\d[.,]\d+E\d\d$/i;

/** Keeps IDs as exact text, and refuses those that cannot match another party's. */
export class IdSink implements CellSink {
  readonly #ids: ByteSet;

  constructor(
    private readonly name: string,
    private readonly sheet: Sheet,
  ) {
    this.#ids = new ByteSet(sheet.name);
  }

  bytes(row: number, bytes: Buffer, start: number, end: number): void {
    let at = start;
    while (at < end && bytes[at] >= 0x30 && bytes[at] <= 0x39) at++;
    if (at === end && end > start) this.#add(row, bytes, start, end);
    else this.#addText(row, cleanText(bytes.toString('utf8', start, end)));
  }

  value(row: number, value: unknown): void {
    const text = textOf(value) ?? '';
    if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) throw this.#damaged(row, text);
    checkLimit('bytes in a cell', text.length, this.#place(row));
    this.#addText(row, text);
  }

  finish(): Ids {
    const { bytes, offsets, size } = this.#ids;
    return { name: this.name, bytes: bytes.slice(0, offsets[size]), offsets: offsets.slice(0, size + 1) };
  }

  #addText(row: number, text: string): void {
    if (this.sheet.gaps.has(text.toLowerCase())) {
      throw new ColonnadeError('ID_EMPTY', `The ID column ${quote(this.name)} is empty on ${this.#place(row)}.`);
    }
    if (ROUNDED.test(text)) throw this.#damaged(row, text);
    const bytes = Buffer.from(text);
    this.#add(row, bytes, 0, bytes.length);
  }

  #add(row: number, bytes: Buffer, start: number, end: number): void {
    const first = this.#ids.add(bytes, start, end);
    if (first === row) return;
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
