import { createHmac, randomBytes } from 'node:crypto';
import { allRows, fitLabels, flipLabels, type Table } from '@colonnade/data';
import { ColonnadeError, type JobSpec } from '@colonnade/protocol';
import { lossOf } from '@colonnade/protocol/losses';
import type { Dataset } from '../../job/dataset.ts';

interface Tables {
  table: Table;
  testTable?: Table;
}

/** Where the dataset asks for it, replaces the labels by flipped ones. No later step of a job sees the true ones. */
export function withFlips({ table, testTable }: Tables, dataset: Dataset, spec: JobSpec): Tables {
  const { labelEpsilon, flipKey } = dataset;
  if (labelEpsilon === undefined || !table.label) return { table, testTable };
  const key = flipKey === undefined ? randomBytes(32) : Buffer.from(flipKey, 'base64url');
  // An ID in both files gets two draws, or a change in its label would show.
  const flip = (rows: Table, use: 'train' | 'test') =>
    flipLabels(rows, labelEpsilon, createHmac('sha256', key).update(use).digest(), table);
  const flipped = { table: flip(table, 'train'), testTable: testTable?.label ? flip(testTable, 'test') : testTable };
  checkClassified(table, spec);
  return flipped;
}

/** Squared loss takes most pairs of numbers as amounts. That follows from the classes' names, and from no row. */
function checkClassified(table: Table, { loss }: JobSpec): void {
  if (!loss || !lossOf(loss).debiases || fitLabels(table, allRows(table), { loss }).coding.classes) return;
  throw new ColonnadeError(
    'BAD_COMBINATION',
    `--label-epsilon needs classes, and ${loss} loss takes these as numbers.`,
    {
      remedy: 'Use --loss logistic, or write the classes as words or as -1 and 1.',
    },
  );
}
