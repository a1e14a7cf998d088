import { h, type View } from '../markup/view.ts';

export interface Column<Row> {
  title: string;
  cell(row: Row, place: number): View;
  kind?: 'number' | 'chart';
}

/**
 * The first column names each row. On a phone, `records` become a block for each row; `figures` keep their grid,
 * and scroll by themselves if they must. `crowded` ones put each name on a line above its figures, and `bins` each name with its bar.
 */
export function table<Row>(
  look: 'records' | 'figures' | 'figures crowded' | 'figures bins',
  label: string,
  rows: readonly Row[],
  given: (Column<Row> | false | undefined)[],
): View {
  const columns = given.flatMap((column) => column || []);
  const head = columns.map(({ title, kind }) => h('th', { scope: 'col', class: kind }, title));
  const cells = (row: Row, place: number) =>
    columns.map(({ title, cell, kind }, column) =>
      column === 0
        ? h('th', { scope: 'row' }, cell(row, place))
        : h('td', { class: kind, 'data-title': look === 'records' && title }, cell(row, place)),
    );
  const body = rows.map((row, place) => h('tr', {}, cells(row, place)));
  return h(
    'div',
    { class: `table ${look}` },
    h('table', { 'aria-label': label }, h('thead', {}, h('tr', {}, head)), h('tbody', {}, body)),
  );
}
