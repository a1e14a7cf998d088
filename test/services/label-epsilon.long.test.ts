import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { CLASSES, Customers } from '../../packages/colonnade/src/services/testing/customers.ts';
import { Deployment } from '../../packages/colonnade/src/services/testing/deployment.ts';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';
import { workspace } from '../federation/command.ts';
import { StoredFederation } from '../release/stored-federation.ts';

const customers = new Customers();
const rig = new Deployment({ parties: ['bank', 'shop'] });
const { write, run } = workspace();
const file = customers.csv('bank', true);
const options = { id: 'id', label: 'outcome', labelEpsilon: 2 };
const put = (more = {}, content = file, name = 'customers') =>
  rig.parties.bank.putDataset(name, content, { ...options, ...more });
const account = async () => (await rig.parties.bank.getDataset('customers')).epsilonAccount;
const objective = async (spec = {}) => (await rig.train({ algorithm: 'lbfgs', l2: 0.01, ...spec })).summary.objective;

beforeAll(async () => {
  await rig.start();
  await rig.parties.shop.putDataset('customers', customers.csv('shop'), { id: 'id' });
});
afterAll(() => rig.close());

test('a dataset is flipped once, and the account adds up the draws that jobs have used', async () => {
  expect((await put()).epsilonAccount).toEqual({ draws: 0, spent: 0, spentByParty: 0, drawn: false, unflipped: false });
  const first = await objective();
  await rig.parties.bank.deleteDataset('customers');
  await put({ positive: CLASSES[1] });
  await put({}, file, 'copy');
  expect(await objective({ seed: 5, parties: { bank: 'copy', shop: 'customers' } })).toBeCloseTo(first, 5);
  expect(await objective({ labels: 'sealed' })).toBeCloseTo(first, 5);
  expect(await account()).toMatchObject({ draws: 1, spent: 2, spentByParty: 2, drawn: true });

  const { epsilonAccount } = await put({}, Buffer.from(`${file}`.replace(CLASSES[0], CLASSES[1])));
  expect(epsilonAccount).toMatchObject({ spent: 2, drawn: false });
  expect(await objective()).not.toBeCloseTo(first, 5);
  expect(await account()).toMatchObject({ draws: 2, spent: 4, drawn: true, unflipped: false });
  const { entries } = await rig.parties.bank.audit();
  expect(entries.filter(({ action }) => action === 'labels.flipped')).toHaveLength(3);

  await put({ labelEpsilon: undefined });
  await objective();
  expect(await account()).toMatchObject({ spent: 4, unflipped: true });
});

test('the approver is shown ε, an approval lapses with it, and every result names it', async () => {
  const { bank, shop } = rig.parties;
  await put();
  const { id } = await rig.submit({ algorithm: 'lbfgs' });
  expect((await bank.approveJob(id)).disclosure.leaks[0]).toMatch(/ε = 2/);
  await put({ labelEpsilon: 3 });
  await until(async () => (await bank.getJob(id)).approval === 'pending');
  await Promise.all([bank.approveJob(id), shop.approveJob(id)]);
  expect((await rig.coordinator.waitForJob(id)).summary.labelEpsilon).toBe(3);
  await put();
  for (const party of [bank, shop]) {
    for (const { disclosure } of [await party.getModel(id), await party.getJob(id)]) {
      expect(disclosure.leaks[0]).toMatch(/ε = 3/);
    }
  }
  expect(await bank.predict(id, ['person-000100'])).toMatchObject([{ score: expect.any(Number) }]);
});

test.each([
  ['a third value', {}, `${file}`.replace(CLASSES[0], 'unknown'), 'LABEL_INVALID'],
  ['a gap', {}, `${file}`.replace(CLASSES[0], ''), 'LABEL_INVALID'],
  ['no label', { label: undefined }, file, 'LABEL_MISSING'],
  ['an ε of 0', { labelEpsilon: 0 }, file, 'BAD_REQUEST'],
])('an upload with %s is refused, so that no job can fail on it', async (_, more, content, code) => {
  await expect(put(more, Buffer.from(content), 'bad')).rejects.toMatchObject({ code });
});

test('`party add` takes the flag, and warns when it is dropped', async () => {
  write('bank.csv', file);
  const add = (...more) =>
    run('party add', join(rig.root, 'bank'), 'copy', 'bank.csv', '--id=id', '--label=outcome', ...more);
  expect((await add('--label-epsilon=2')).stderr).toMatch(/11.9%.*spent ε = 2, in 1 draw.*add nothing/s);
  expect((await add('--label-epsilon=none')).stderr).toMatch(/--label-epsilon/);
  expect((await add()).stderr).toMatch(/jobs get the true ones/);
});

test('the account of an upgraded party knows that its earlier jobs had the true labels', async () => {
  const federation = new StoredFederation('version-1');
  try {
    await federation.start();
    const { bank } = federation.parties;
    const [{ name }] = await bank.listDatasets();
    expect((await bank.putDataset(name, file, options)).epsilonAccount).toMatchObject({ draws: 0, unflipped: true });
  } finally {
    await federation.close();
  }
});
