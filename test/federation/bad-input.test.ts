import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { ERRORS } from '@colonnade/protocol/errors';
import { expect, test } from 'vitest';
import { simulate } from '../../packages/colonnade/src/library.entry.ts';
import { people } from '../../packages/party/src/kinds/testing/play.ts';
import { workspace } from './command.ts';

const { run, write, writeCsv, path } = workspace();
const rows = people(60).map((row, i) => ({ ...row, id: String(i + 1).padStart(4, '0') }));

write('malformed', '1 1:1 2:1\n-1 1:oops\n');
write('one-class', '1 1:1 2:1\n1 1:2 2:3\n');
write('infinite', '1 1:1 2:1\n-1 1:1e999\n');
write('narrow', '1 1:1 2:1\n-1 1:2\n');
writeCsv('bank.csv', rows, ['id', 'a', 'b', 'y']);
const shopWith = (name, own) => writeCsv(`${name}.csv`, own, ['id', 'c', 'd']);
shopWith('shop', rows);
shopWith('repeated', [...rows, rows[3]]);
shopWith('empty', rows.with(5, { ...rows[5], id: '' }));
shopWith(
  'unpadded',
  rows.map((row) => ({ ...row, id: Number(row.id) })),
);
shopWith('few', rows.slice(0, 4));
shopWith(
  'repaid',
  rows.filter(({ y }) => y === 'no'),
);
writeCsv('nameless.csv', rows, ['c', 'd']);

test.each([
  ['malformed --parties 2', /^error LINE_MALFORMED: .*line 2/i],
  ['--party bank=bank.csv --party shop=repeated.csv --id id --label y', /^error ID_REPEATED: Party shop/],
  ['bank.csv --parties 2 --label y --l2 much', /^error BAD_OPTION: --l2/],
])('simulate %s ends with one coded line and status 2, and writes nothing', async (line, message) => {
  const { status, stdout, stderr } = await run(`simulate ${line} --quiet --out model`);
  expect(stderr).toMatch(message);
  expect(stderr.trimEnd().split('\n')).toHaveLength(1);
  expect({ status, stdout, written: existsSync(path('model')) }).toEqual({ status: 2, stdout: '', written: false });
});

const party = { bank: path('bank.csv'), shop: path('shop.csv') };
const cut = (file, more = {}) => ({ data: path(file), parties: 2, ...more });
const withShop = (file, more = {}) => ({
  party: { ...party, shop: path(`${file}.csv`) },
  id: 'id',
  label: 'y',
  ...more,
});

async function expectRefusal(options, code, message) {
  const warnings = [];
  const onProgress = (event) => event.type === 'warning' && warnings.push(event.message);
  await expect(simulate({ ...options, onProgress })).rejects.toMatchObject({
    code,
    message: expect.stringMatching(message),
  });
  expect({ warnings, status: ERRORS[code].exit }).toEqual({ warnings: [], status: 2 });
}

// The command prints all errors alike, so these are spared its process.
test.each([
  ['LABEL_ONE_CLASS', /one class/, cut('one-class')],
  ['VALUE_NOT_FINITE', /line 2/i, cut('infinite')],
  ['COLUMNS_TOO_FEW', /3 parties/, cut('narrow', { parties: 3 })],
  ['LABEL_MISSING', /--label/, cut('bank.csv', { id: 'id' })],
  ['ID_EMPTY', /^Party shop/, withShop('empty')],
  ['NO_COMMON_IDS', /^Party shop.*leading zeros/, withShop('unpadded')],
  ['LABEL_ONE_CLASS', /^Party bank/, withShop('repaid')],
  ['COLUMN_MISSING', /^Party shop.*"id"/, withShop('nameless')],
  ['FILE_UNREADABLE', /^Party shop/, withShop('absent')],
  ['COLUMN_MISSING', /^None of bank, shop.*"outcome"/, withShop('shop', { label: 'outcome' })],
  ['COLUMN_MISSING', /^Party shop.*"y"/, withShop('shop', { label: 'shop:y' })],
  ['COLUMN_MISSING', /^Party bank.*"c"/, withShop('shop', { drop: 'bank:c' })],
  ['BAD_COMBINATION', /--algorithm lbfgs/, withShop('shop', { labels: 'sealed', algorithm: 'asysqn-svrg' })],
])('bad input gives %s with %s, no warning and no file', async (code, message, options) => {
  await expectRefusal({ ...options, out: path('model') }, code, message);
  expect(existsSync(path('model'))).toBe(false);
});

test.each([
  [{}, /who the parties are/],
  [{ data: 'a', parties: 2, party }, /who the parties are/],
  [{ data: 'a', parties: 1 }, /--parties/],
  [{ data: 'a', parties: 2, epochs: 3 }, /no option "epochs"/],
  [{ data: 'a', parties: 2, algorithm: 'adam' }, /--algorithm.*lbfgs/],
  [{ data: 'a', parties: 2, intercept: true, noIntercept: true }, /contradict/],
  [{ data: 'a', parties: 2, test: 'b', holdout: 0.2 }, /--test and --holdout/],
  [{ data: 'a', parties: 2, slow: { party3: 0.5 } }, /party3, which is not a party/],
  [{ data: 'a', parties: 2, slow: ['party1=0'] }, /--slow party1/],
  [{ party: ['bank=a', 'bank=b'] }, /bank is given twice/],
  [{ party: { bank: 'a', Bank: 'b' } }, /Bank is given twice/],
  [{ party: ['bank=a', 'b'] }, /NAME=VALUE/],
  [{ party: ['bank=a', '../shop=b'] }, /must start with a letter/],
  [{ party, id: 'bank:id' }, /No ID column is named for shop/],
  [{ party, id: 'id', test: { bank: 'a' } }, /shop has no test rows/],
  [{ party, id: 'id', label: 'y', out: path('bank.csv') }, /Cannot write in/],
  [{ party: { ...party, shop: [{ id: '1', c: () => 1 }] }, id: 'id', label: 'y' }, /Party shop.*not plain data/],
])('the library refuses wrong options, case %#', async (options, message) => {
  await expect(simulate(options)).rejects.toMatchObject({
    code: 'BAD_OPTION',
    message: expect.stringMatching(message),
  });
});

test('a failed run leaves an earlier model whole, and a later one keeps other files', async () => {
  mkdirSync(path('kept', 'bank'), { recursive: true });
  write('kept/bank/model.json', 'earlier');
  write('kept/bank/notes.txt', 'mine');
  const out = path('kept');
  await expectRefusal(withShop('few', { out }), 'TOO_FEW_ROWS', /^Party shop/);
  expect(readdirSync(out, { recursive: true })).toHaveLength(3);
  expect(readFileSync(path('kept/bank/model.json'), 'utf8')).toBe('earlier');
  await simulate(withShop('shop', { out, algorithm: 'lbfgs' }));
  expect(readdirSync(path('kept'))).toEqual(['bank', 'shop']);
  expect(readdirSync(path('kept/bank'))).toEqual(
    expect.arrayContaining(['coefficients.csv', 'model.json', 'notes.txt', 'result.json']),
  );
  expect(JSON.parse(readFileSync(path('kept/bank/model.json'), 'utf8')).job.party).toBe('bank');
});
