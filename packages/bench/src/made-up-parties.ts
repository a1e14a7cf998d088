// Three parties' CSV files, with 100 correlated columns between them. The bank has the labels.
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { Random } from '@colonnade/numerics';
import { denseCase } from './made-up.ts';

const COLUMNS = 100;
const CUTS = { bank: [0, 33], shop: [33, 66], telco: [66, 100] };
const ROWS_AT_A_TIME = 10_000;

/** Each file has `rows` rows in an order of its own. All hold the `common` share of them, and nobody else the rest. */
export async function writeParties(
  folder: string,
  rows: number,
  { common = 1, sharedLabels = false } = {},
): Promise<Record<string, string>> {
  const { storage, labels } = denseCase(rows, COLUMNS).problem;
  if (storage.kind !== 'dense') throw new Error('The made-up rows are not dense.');
  const paths: Record<string, string> = {};
  for (const [party, [name, [first, end]]] of Object.entries(CUTS).entries()) {
    paths[name] = join(folder, `${name}.csv`);
    const file = await open(paths[name], 'w');
    const names = Array.from({ length: end - first }, (_, j) => `x${first + j}`);
    const hasLabels = sharedLabels || party === 0;
    await file.write(`id,${names}${hasLabels ? ',y' : ''}\n`);
    const line = (i: number) => {
      const cells = storage.values.subarray(i * COLUMNS + first, i * COLUMNS + end);
      const id = `C${String(i < common * rows ? i : i + party * rows).padStart(9, '0')}`;
      return `${id},${cells.map((x) => Math.round(1e4 * x) / 1e4)}${hasLabels ? `,${Number(labels[i] > 0)}` : ''}\n`;
    };
    const order = new Random(party).permutation(rows);
    for (let start = 0; start < rows; start += ROWS_AT_A_TIME) {
      await file.write(Array.from(order.subarray(start, start + ROWS_AT_A_TIME), line).join(''));
    }
    await file.close();
  }
  return paths;
}
