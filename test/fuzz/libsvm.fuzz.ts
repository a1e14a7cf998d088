import { expect } from 'vitest';
import { editedBytes, fuzz } from './fuzz.ts';
import { tableOf } from './tables.ts';

const SAMPLES = [
  '+1 1:0.5 3:-2e-3 10:7 # a: note\n-1 qid:4 2:1 0:3\n\n0.5\n1 4:0.12345678901234567 5:0\n',
  '1:2 2:3\r\n3:1e10 7:.5\r\n2:5. 9:1\r\n',
];
const WORDS = [...' \t\n\r:#.-+e0123456789', 'qid:', 'nan', '1e999', '99999999', ' 6:1'];

/** The format in its plainest reading. */
function rowsIn(text) {
  const lines = text.split(/\r\n|\r|\n/).map((line) => line.replace(/#.*/s, '').match(/[^\0- ]+/g));
  return lines.filter(Boolean).map((tokens) => {
    const pairs = tokens.filter((token) => /^\d+:/.test(token)).map((token) => token.split(':').map(Number));
    const label = tokens[0].includes(':') ? Number.NaN : Number(tokens[0]);
    return { label, pairs: pairs.filter(([, value]) => value !== 0).sort(([a], [b]) => a - b) };
  });
}

fuzz('an edited file gives the rows that splitting it gives', editedBytes(SAMPLES, WORDS), async (file) => {
  const table = await tableOf(file);
  if (table?.source.format !== 'libsvm' || table.source.encoding !== 'utf-8') return;
  const { offsets, indices, values } = table.features;
  const rows = Array.from(table.lines, (_, row) => ({
    label: table.label?.values[row] ?? Number.NaN,
    pairs: Array.from(indices.subarray(offsets[row], offsets[row + 1]), (index, k) => [
      index,
      values[offsets[row] + k],
    ]),
  }));
  expect(rows).toEqual(rowsIn(file.toString()));
});
