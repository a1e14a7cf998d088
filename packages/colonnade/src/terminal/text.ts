/** A user's text, with nothing left in it that could drive the terminal. */
export const printable = (text: string): string => text.replace(/\p{Cc}+/gu, ' ');

// Intl would cost a command 20 ms to load.
export const count = (value: number): string => String(Math.round(value)).replace(/\B(?=(\d{3})+$)/g, ',');

export const counted = (value: number, noun: string): string => `${count(value)} ${noun}${value === 1 ? '' : 's'}`;

export const percent = (fraction: number): string => `${Math.round(100 * fraction)}%`;

export const duration = (seconds: number): string => `${seconds.toFixed(seconds < 10 ? 2 : 1)} s`;

export function size(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 3);
  return `${(bytes / 1000 ** power).toFixed(power ? 1 : 0)} ${['B', 'kB', 'MB', 'GB'][power]}`;
}

/** Four decimals where they say enough, else four significant digits. */
export function figure(value: number): string {
  const magnitude = Math.abs(value);
  if (magnitude >= 1e9 || (magnitude < 1e-3 && magnitude > 0)) return value.toExponential(3);
  return magnitude >= 1000 ? count(value) : value.toFixed(4);
}

/** Breaks `text` between words into lines of at most `width` characters. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + word.length < width) lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(word);
  }
  return lines;
}
