import { allRows, Encoder, type Encoding, fitEncoding, measurableRows, type Table, takeRows } from '@colonnade/data';
import { Heap } from '@colonnade/numerics';
import { minSupportOf } from '@colonnade/protocol';
import type { Block } from '../training/training.ts';
import type { Attempt } from './attempt.ts';
import { readDataset, readTestRows, requireIds } from './dataset.ts';
import { agreeTask, type Task, type Truth, truthOf } from './labels.ts';
import type { JobOrders, PartyResult } from './orders.ts';
import { alignRows, commonRows, holdOut, savedAlignment } from './rows.ts';
import { agreeTerms, type Terms } from './terms.ts';

/** Rows to evaluate on, in the same order at every party. */
export interface TestRows {
  encoder: Encoder;
  rows: Int32Array;
  /** At the lead only: the places among `rows` that can be measured, and their labels. */
  truth?: Truth & { places: Int32Array };
}

/** A party's data, ready to train on. It leaves the table behind, so that its memory can go. */
export interface Prepared {
  terms: Terms;
  task: Task;
  encoding: Encoding;
  idColumn?: string;
  block: Block;
  test?: TestRows;
  rows: PartyResult['rows'];
  seconds: { read: number; align: number };
}

export async function prepare(attempt: Attempt, orders: JobOrders): Promise<Prepared> {
  const started = performance.now();
  const { table, testTable } = await read(attempt, orders);
  const readAt = performance.now();

  const saved = savedAlignment(attempt, orders, table);
  const terms = await agreeTerms(attempt, orders, {
    rows: table.rows,
    labels: table.label !== undefined,
    rowWeights: table.weight !== undefined,
    test: testTable !== undefined,
    byPosition: orders.byPosition === true,
    alignment: saved?.mark,
  });
  attempt.report({ type: 'phase', phase: 'aligning' });
  const agreedAt = performance.now();
  const common = await commonRows(attempt, orders, terms, table, saved);
  const testRows = testTable && (orders.byPosition ? undefined : await alignRows(attempt, testTable, 'test ID'));
  const seconds = { read: (readAt - started) / 1000, align: (performance.now() - agreedAt) / 1000 };

  const { train, held } = holdOut(common, orders);
  const task = await agreeTask(attempt, terms, table, train, orders.dataset.positive);
  attempt.link.flush();
  const { encoding, block } = encode(attempt, terms, task, table, train);
  const evaluated = testTable ?? (held && takeRows(table, held));
  const test = evaluated && bindTest(attempt, terms, task, encoding, evaluated, testRows);
  if (test && testTable) attempt.warn(...test.encoder.warnings);
  const rows = { own: table.rows, common: common.length, train: train.length, test: test?.rows.length ?? 0 };
  return { terms, task, encoding, idColumn: table.ids?.name, block, test, rows, seconds };
}

async function read(attempt: Attempt, { dataset, test, byPosition }: JobOrders) {
  attempt.report({ type: 'phase', phase: 'reading' });
  const table = await readDataset(dataset);
  attempt.report({ type: 'read', rows: table.rows, absent: table.absent });
  if (!byPosition) requireIds(table);
  const testTable = test === undefined ? undefined : await readTestRows(test, dataset, table);
  attempt.warn(...table.warnings, ...(testTable?.warnings ?? []));
  return { table, testTable };
}

function encode(attempt: Attempt, { labelMode, lead }: Terms, task: Task, table: Table, rows: Int32Array) {
  const { self, seat } = attempt.link;
  const { standardize } = seat.spec;
  const { encoding, warnings } = fitEncoding(table, rows, {
    minSupport: minSupportOf(seat.spec, labelMode),
    standardize,
  });
  attempt.warn(...warnings);
  const heap = new Heap();
  const intercept = seat.spec.intercept && self === lead;
  const { loss, outputs, own } = task;
  const block: Block = {
    matrix: new Encoder(encoding, table).matrix(heap, rows, { intercept }),
    intercept,
    loss,
    outputs,
    labels: own && heap.copy(own.truth.labels),
    rowWeights: own?.trainingWeights && heap.copy(own.trainingWeights),
  };
  return { encoding, block };
}

/** Done before training, so that a fault in the test rows costs no training. */
function bindTest(
  attempt: Attempt,
  terms: Terms,
  { own }: Task,
  encoding: Encoding,
  table: Table,
  rows = allRows(table),
): TestRows {
  const test = { encoder: new Encoder(encoding, table), rows };
  if (!own || attempt.link.self !== terms.lead) return test;
  const { rows: measured, places, warnings } = measurableRows(own.coding, table, rows);
  attempt.warn(...warnings);
  return { ...test, truth: { ...truthOf(own.coding, table, measured), places } };
}
