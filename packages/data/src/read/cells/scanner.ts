const [ZERO, PLUS, MINUS, LOWER_E] = [0x30, 0x2b, 0x2d, 0x65];
export const POINT = 0x2e;
export const COMMA = 0x2c;

const POWERS = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** Reads plain numbers straight from bytes, with the same result as `Number`. Nearly all cells come this way. */
export class NumberScanner {
  /** Where the last number ended. */
  end = 0;
  /** Its digits after the decimal mark, or −1 if it had no mark. */
  decimals = 0;

  constructor(private readonly mark = POINT) {}

  /** The number at `start`, or NaN. Some byte that is no part of a number must follow it. */
  scan(bytes: Buffer, start: number): number {
    const negative = bytes[start] === MINUS;
    const first = negative || bytes[start] === PLUS ? start + 1 : start;
    let at = first;
    let digits = 0;
    for (let digit = bytes[at] - ZERO; digit >= 0 && digit <= 9; digit = bytes[++at] - ZERO)
      digits = digits * 10 + digit;
    const whole = at - first;
    let decimals = -1;
    if (bytes[at] === this.mark) {
      for (let digit = bytes[++at] - ZERO; digit >= 0 && digit <= 9; digit = bytes[++at] - ZERO) {
        digits = digits * 10 + digit;
      }
      decimals = at - first - whole - 1;
    }
    this.end = at;
    this.decimals = decimals;
    if (whole === 0 && decimals <= 0) return Number.NaN;
    const power = ((bytes[at] | 0x20) === LOWER_E ? this.#exponent(bytes) : 0) - Math.max(decimals, 0);
    // One operation on two exact doubles rounds correctly. Anything longer needs the full algorithm.
    if (digits > Number.MAX_SAFE_INTEGER || power < -22 || power > 22) {
      const text = bytes.toString('latin1', start, this.end);
      return Number(this.mark === POINT ? text : text.replace(',', '.'));
    }
    const value = power < 0 ? digits / POWERS[-power] : digits * POWERS[power];
    return negative ? -value : value;
  }

  #exponent(bytes: Buffer): number {
    const sign = bytes[this.end + 1];
    const first = sign === MINUS || sign === PLUS ? this.end + 2 : this.end + 1;
    let at = first;
    let power = 0;
    while (bytes[at] >= ZERO && bytes[at] <= ZERO + 9) power = power * 10 + (bytes[at++] - ZERO);
    if (at > first) this.end = at;
    return sign === MINUS ? -power : power;
  }
}
