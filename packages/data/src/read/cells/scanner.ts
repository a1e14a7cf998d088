import { Ascii } from '../text/ascii.ts';

const POWERS = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** Reads plain numbers straight from bytes, with the same result as `Number`. Nearly all cells come this way. */
export class NumberScanner {
  /** The last number, or NaN. A field, since a returned double would be boxed. */
  value = Number.NaN;
  /** Where it ended. */
  end = 0;
  /** Its digits after the decimal mark, or −1 if it had no mark. */
  decimals = 0;

  constructor(private readonly mark = Ascii.POINT) {}

  /** Some byte that is no part of a number must follow the one at `start`. */
  scan(bytes: Buffer, start: number): void {
    const negative = bytes[start] === Ascii.MINUS;
    const first = negative || bytes[start] === Ascii.PLUS ? start + 1 : start;
    let at = first;
    let digits = 0;
    for (let digit = bytes[at] - Ascii.ZERO; digit >= 0 && digit <= 9; digit = bytes[++at] - Ascii.ZERO)
      digits = digits * 10 + digit;
    const whole = at - first;
    let decimals = -1;
    if (bytes[at] === this.mark) {
      for (let digit = bytes[++at] - Ascii.ZERO; digit >= 0 && digit <= 9; digit = bytes[++at] - Ascii.ZERO) {
        digits = digits * 10 + digit;
      }
      decimals = at - first - whole - 1;
    }
    this.end = at;
    this.decimals = decimals;
    const power = ((bytes[at] | 0x20) === Ascii.LOWER_E ? this.#exponent(bytes) : 0) - Math.max(decimals, 0);
    if (whole === 0 && decimals <= 0) this.value = Number.NaN;
    else if (digits > Number.MAX_SAFE_INTEGER || power < -22 || power > 22) this.value = this.#long(bytes, start);
    else {
      // One operation on two exact doubles rounds correctly.
      const size = power < 0 ? digits / POWERS[-power] : digits * POWERS[power];
      this.value = negative ? -size : size;
    }
  }

  #long(bytes: Buffer, start: number): number {
    const text = bytes.toString('latin1', start, this.end);
    return Number(this.mark === Ascii.POINT ? text : text.replace(',', '.'));
  }

  #exponent(bytes: Buffer): number {
    const sign = bytes[this.end + 1];
    const first = sign === Ascii.MINUS || sign === Ascii.PLUS ? this.end + 2 : this.end + 1;
    let at = first;
    let power = 0;
    while (bytes[at] >= Ascii.ZERO && bytes[at] <= Ascii.NINE) power = power * 10 + (bytes[at++] - Ascii.ZERO);
    if (at > first) this.end = at;
    return sign === Ascii.MINUS ? -power : power;
  }
}
