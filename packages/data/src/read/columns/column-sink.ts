import type { DateOrder, Decimal } from '@colonnade/protocol';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { type Column, GAP, placeOf } from '../../table/table.ts';
import { quote } from '../../wording.ts';
import { DAY_MS, readDate } from '../cells/dates.ts';
import { readNumber } from '../cells/numbers.ts';
import { COMMA, NumberScanner, POINT } from '../cells/scanner.ts';
import { cleanText, textOf } from '../cells/text.ts';
import { checkLimit, LIMITS, MAX_CLASSES } from '../limits.ts';
import { ByteSet } from './byte-set.ts';
import type { CellSink, Sheet } from './sink.ts';

/** How to read a column. The first pass guesses it, and a second follows where the whole column says otherwise. */
export interface Reading {
  /** What the column must hold. By default, its cells say. */
  kind?: Column['kind'];
  decimal: Decimal;
  dateOrder: DateOrder;
}

/** What a cell can show about its column. */
export type Clue =
  | Decimal
  | DateOrder
  | 'number'
  | 'date'
  | 'word'
  | 'unclear number'
  | 'unclear date'
  | 'bare integer'
  | 'leading zero'
  | 'short year';

export interface Cell {
  row: number;
  text: string;
}

/** Stores each cell as a number, a date or a word, and notes the first cell to show each clue. */
export class ColumnSink implements CellSink {
  readonly counts = { number: 0, date: 0, word: 0 };
  readonly clues: Partial<Record<Clue, Cell>> = {};
  readonly units = new Set<string>();
  /** Each word's code. */
  readonly levels = new Map<string, number>();
  /** Each array is made at the first cell that needs it. */
  values?: Float64Array;
  codes?: Int32Array;
  readonly spellings?: Map<number, string>;
  readonly #scanner: NumberScanner;
  /** The words and gaps seen, as their raw bytes, and their codes. */
  readonly #seen: ByteSet;
  readonly #seenCodes: number[] = [];
  #markProven = false;
  #integerSeen = false;

  constructor(
    readonly name: string,
    readonly reading: Reading,
    readonly sheet: Sheet,
    keepSpellings: boolean,
  ) {
    this.#scanner = new NumberScanner(reading.decimal === 'point' ? POINT : COMMA);
    this.#seen = new ByteSet(sheet.name);
    if (keepSpellings) this.spellings = new Map();
  }

  bytes(row: number, bytes: Buffer, start: number, end: number): void {
    if (start === end) return;
    if (this.reading.kind !== 'text') {
      const value = this.#scanner.scan(bytes, start);
      if (this.#scanner.end === end && Number.isFinite(value) && this.#isRoutine(value, bytes[start], end - start)) {
        this.#store(row, value);
        this.counts.number++;
        return;
      }
    }
    const member = this.#seen.find(bytes, start, end);
    if (member >= 0) {
      this.#storeCode(row, this.#seenCodes[member]);
      return;
    }
    const code = this.#addText(row, cleanText(bytes.toString('utf8', start, end)));
    if (code !== undefined) this.#seenCodes[this.#seen.add(bytes, start, end)] = code;
  }

  value(row: number, given: unknown): void {
    const value = typeof given === 'bigint' && Number.isSafeInteger(Number(given)) ? Number(given) : given;
    if (this.reading.kind !== 'text' && (typeof value === 'number' || value instanceof Date)) {
      const kind = typeof value === 'number' ? 'number' : 'date';
      const stored = typeof value === 'number' ? value : value.getTime() / DAY_MS;
      if (Number.isFinite(stored)) {
        this.clues[kind] ??= { row, text: textOf(value) ?? '' };
        this.#store(row, stored);
        this.counts[kind]++;
        return;
      }
    }
    const text = textOf(value);
    if (text === undefined) {
      const reason = `Column ${quote(this.name)} holds a list, an object or bytes on ${this.place(row)}.`;
      throw new ColonnadeError('STRAY_VALUE', reason, { remedy: 'Flatten the column, or name it in --drop.' });
    }
    if (text.length > LIMITS['bytes in a cell']) checkLimit('bytes in a cell', text.length, this.place(row));
    const code = this.levels.get(text);
    if (code === undefined) this.#addText(row, text);
    else this.#storeCode(row, code);
  }

  place(row: number): string {
    return placeOf(this.sheet, this.sheet.lines[row]);
  }

  /** Whether the number just scanned shows nothing new, so that its text is not needed. */
  #isRoutine(value: number, firstByte: number, length: number): boolean {
    const { decimals } = this.#scanner;
    if (this.spellings && this.spellings.size <= MAX_CLASSES && !this.spellings.has(value)) return false;
    if (decimals < 0) return this.#integerSeen && (firstByte !== 0x30 || length === 1 || 'leading zero' in this.clues);
    if (this.#markProven) return true;
    return decimals === 3 && Math.abs(value) >= 1 && Math.abs(value) < 1000 && 'unclear number' in this.clues;
  }

  /** Returns the code of a word or a gap. */
  #addText(row: number, text: string): number | undefined {
    if (this.sheet.gaps.has(text.toLowerCase())) return GAP;
    const cell = { row, text };
    if (this.reading.kind !== 'text' && /\d|[０-９]/.test(text) && (this.#addNumber(cell) || this.#addDate(cell))) {
      return undefined;
    }
    let code = this.levels.get(text);
    if (code === undefined) {
      checkLimit('different texts', ++this.sheet.texts, this.sheet.name);
      code = this.levels.size;
      this.levels.set(text, code);
      this.clues.word ??= cell;
    }
    this.#storeCode(row, code);
    return code;
  }

  #addNumber(cell: Cell): boolean {
    const { clues } = this;
    const number = readNumber(cell.text, this.reading.decimal);
    if (!number || !Number.isFinite(number.value)) return false;
    this.#store(cell.row, number.value);
    this.counts.number++;
    clues.number ??= cell;
    if (number.proves) clues[number.proves] ??= cell;
    else if (number.ambiguous) clues['unclear number'] ??= cell;
    else clues['bare integer'] ??= cell;
    if (/^0\d/.test(cell.text)) clues['leading zero'] ??= cell;
    if (number.unit) this.units.add(number.unit);
    if (this.spellings && this.spellings.size <= MAX_CLASSES && !this.spellings.has(number.value)) {
      this.spellings.set(number.value, cell.text);
    }
    this.#markProven = this.reading.decimal in clues;
    this.#integerSeen = 'bare integer' in clues;
    return true;
  }

  #addDate(cell: Cell): boolean {
    const date = readDate(cell.text, this.reading.dateOrder);
    if (!date) return false;
    this.#store(cell.row, date.value);
    this.counts.date++;
    this.clues.date ??= cell;
    if (date.proves) this.clues[date.proves] ??= cell;
    if (date.ambiguous) this.clues['unclear date'] ??= cell;
    if (date.shortYear) this.clues['short year'] ??= cell;
    return true;
  }

  #store(row: number, value: number): void {
    this.values ??= new Float64Array(this.sheet.capacity).fill(Number.NaN);
    this.values[row] = value;
  }

  #storeCode(row: number, code: number): void {
    if (code === GAP) return;
    this.codes ??= new Int32Array(this.sheet.capacity).fill(GAP);
    this.codes[row] = code;
    this.counts.word++;
  }
}
