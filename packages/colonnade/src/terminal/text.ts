export { count, counted, duration, figure, percent, size } from '@colonnade/protocol/figures';
export { printable } from '@colonnade/protocol/printable';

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
