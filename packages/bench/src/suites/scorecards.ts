// What bins gain, beside boosted trees on the same split, and the memory that they take.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { allRows, encodeBlock, readTable, splitRows, type Table, taskOf } from '@colonnade/data';
import { type FitOptions, fit as fitTable } from '@colonnade/main';
import { runPython } from '../environments.ts';
import { dataPath, inScratchFolder, repeat } from '../measure.ts';
import { expected } from '../problems.ts';
import type { Suite } from '../suite.ts';

const TABLES = ['credit', 'adult', 'bank-marketing'];
const SPLIT = { holdout: 0.25, seed: 0 };
const BINS = 16;
const quiet = () => {};

async function open(name: string) {
  const { file, id, label } = expected(name);
  return { source: { data: dataPath(file), id, label }, table: await readTable(dataPath(file), { id, label }) };
}

async function boostedTrees(table: Table): Promise<{ auc: number; version: string }> {
  if (table.features.kind !== 'named') throw new Error(`${table.name} has no named columns.`);
  const { columns } = table.features;
  const { train, held = [] } = splitRows(allRows(table), SPLIT);
  const task = {
    columns: columns.map((column) => [...(column.kind === 'text' ? column.codes : column.values)]),
    isText: columns.map(({ kind }) => kind === 'text'),
    labels: [...taskOf(table, allRows(table), {}, quiet).own.truth.labels],
    train: [...train],
    held: [...held],
  };
  return inScratchFolder(async (folder) => {
    const path = join(folder, 'task.json');
    await writeFile(path, JSON.stringify(task));
    return JSON.parse(await runPython('trees.py', path));
  });
}

function matrixBytes(table: Table, bins?: number) {
  const rows = allRows(table);
  const options = { intercept: false, standardize: true, bins };
  const { encoding, block } = encodeBlock(table, rows, taskOf(table, rows, {}, quiet), options, quiet);
  const arrays = Object.values(block.matrix.storage).filter((part) => typeof part === 'object');
  const bytes = arrays.reduce((sum, { byteLength }) => sum + byteLength, 0);
  return bytes / table.rows / (encoding.kind === 'named' ? encoding.columns.length : block.matrix.columns);
}

export default (async function* () {
  const opened = await Promise.all(TABLES.map(open));
  const rows = await repeat(TABLES.length, async (i) => {
    const { source, table } = opened[i];
    const run = (options: Partial<FitOptions>) => fitTable({ ...source, ...SPLIT, ...options });
    const [linear, binned, tuned] = [await run({}), await run({ bins: BINS }), await run({ bins: BINS, l2: 'auto' })];
    const [a, b, c] = [linear, binned, tuned].map(({ metrics }) => metrics.test?.auc?.toFixed(4) ?? '');
    const { auc, version } = await boostedTrees(table);
    const trees = `trees, scikit-learn ${version}`;
    return {
      table: TABLES[i],
      linear: a,
      binned: b,
      'binned, l2 auto': c,
      'chosen l2': tuned.l2 ?? '',
      [trees]: auc.toFixed(4),
    };
  });
  yield { title: `Test AUC on a quarter of the rows, with ${BINS} bins`, rows };
  yield {
    title: "The matrix's bytes for each row and column of the table",
    rows: opened.map(({ table }, i) => ({
      table: TABLES[i],
      linear: matrixBytes(table),
      binned: matrixBytes(table, BINS),
    })),
  };
} satisfies Suite);
