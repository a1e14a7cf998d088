import { printable, widthOf } from './text.ts';

/** Indented lines of columns. The first `textColumns` are set to the left and the rest, being numbers, to the right. */
export function table(rows: string[][], textColumns = 1): string {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) for (const [i, cell] of row.entries()) widths[i] = Math.max(widths[i] ?? 0, widthOf(cell));
  const pad = (cell: string, i: number) => {
    const gap = ' '.repeat(widths[i] - widthOf(cell));
    return i < textColumns ? cell + gap : gap + cell;
  };
  return cells.map((row) => `  ${row.map(pad).join('   ')}`.trimEnd()).join('\n');
}
