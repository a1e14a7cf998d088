import { ByteSet } from '../byte-set.ts';
import { Ascii } from '../text/ascii.ts';

const MOST_SHAPES = 1000;
const shape = Buffer.alloc(48);

/**
 * Formatted numbers that differ only in their digits, such as $1,234.50 and $9,876.00, are read alike. So the first
 * of each shape is parsed, and the rest are their digits over the same signed power of ten.
 */
export class NumberShapes {
  readonly #shapes = new ByteSet('the shapes of numbers');
  readonly #divisors: number[] = [];
  /** Of the last cell tried. */
  #digits = 0;
  #length = 0;

  /** The cell's value, or NaN if its shape is new. */
  read(bytes: Buffer, start: number, end: number): number {
    this.#length = end - start;
    if (this.#length > shape.length) return Number.NaN;
    let digits = 0;
    for (let at = start; at < end; at++) {
      const byte = bytes[at];
      const isDigit = byte >= Ascii.ZERO && byte <= Ascii.NINE;
      if (isDigit) digits = digits * 10 + (byte - Ascii.ZERO);
      // Leading zeros are part of the shape: 0,123 is a fraction, where 1,234 may not be.
      shape[at - start] = isDigit && digits > 0 ? Ascii.NINE : byte;
    }
    this.#digits = digits;
    const known = digits <= Number.MAX_SAFE_INTEGER ? this.#shapes.find(shape, 0, this.#length) : -1;
    return known < 0 ? Number.NaN : digits / this.#divisors[known];
  }

  /** Takes the text and value of the cell that `read` last tried. */
  learn(text: string, value: number): void {
    if (this.#length > shape.length || this.#shapes.size >= MOST_SHAPES || /\de[+-]?\d/i.test(text)) return;
    const power = Math.round(Math.log10(this.#digits / Math.abs(value)));
    const divisor = value === 0 ? 1 : Math.sign(value) * Number(`1e${power}`);
    if (this.#digits / divisor === value && !(power > 22)) {
      this.#divisors[this.#shapes.add(shape, 0, this.#length)] = divisor;
    }
  }
}
