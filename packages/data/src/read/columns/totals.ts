import { ColonnadeError } from '@colonnade/protocol/errors';
import { idsOf, placeOf, type Table } from '../../table/table.ts';
import { takeRows } from '../../table/take.ts';

const TOTAL = /^((grand )?totals?|totale|totaal|sum|summe|gesamt|合计|总计|合計):?$/i;

/** A spreadsheet's totals would train as one huge row. Any one sign of them could be chance, so it takes two. */
export function refuseTotalsRow(table: Table): void {
  const { features, rows, source } = table;
  if (features.kind !== 'named' || (source.format !== 'csv' && source.format !== 'xlsx')) return;
  const [id] = idsOf(takeRows(table, Int32Array.of(rows - 1)));
  const texts = features.columns.map((column) => (column.kind === 'text' ? column.levels[column.codes[rows - 1]] : ''));
  const named = [id, ...texts].some((text) => TOTAL.test(text));
  const numbers = [...features.columns, table.label].flatMap((column) =>
    column?.kind === 'number' && !Number.isNaN(column.values[rows - 1]) ? [column.values] : [],
  );
  if (named ? !numbers.some(endsInItsSum) : numbers.length < 2 || !numbers.every(endsInItsSum)) return;
  const reason = `The last row, ${placeOf(table, table.lines[rows - 1])}, holds the totals of the rows above it.`;
  throw new ColonnadeError('LINE_MALFORMED', reason, { remedy: 'Remove that row.' });
}

function endsInItsSum(values: Float64Array): boolean {
  const last = values[values.length - 1];
  let [sum, terms] = [0, 0];
  for (let i = 0; i < values.length - 1; i++) {
    if (!values[i]) continue;
    sum += values[i];
    terms++;
  }
  return terms >= 3 && last !== 0 && Math.abs(sum - last) <= 1e-4 * Math.abs(last);
}
