// Three services for each test file that imports this, and jobs on datasets that no other test has used.
import { Random } from '@colonnade/numerics';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { idOf } from '../../../packages/colonnade/src/services/testing/customers.ts';
import { Deployment } from '../../../packages/colonnade/src/services/testing/deployment.ts';
import { until } from '../../../packages/colonnade/src/services/testing/until.ts';

/** Far less than one ciphertext, and more than a handshake, the offers and the alignment of equal sets of IDs. */
export const NO_PRODUCT_BYTES = 20_000;
export const FRAUD = 'was-a-fraud';

export const rig = new Deployment({ parties: ['bank', 'shop', 'telco'], cables: true });
export const { parties } = rig;
beforeAll(() => rig.start());
afterAll(() => rig.close());
afterEach(async () => {
  rig.slow(0);
  for (const party of Object.values(parties)) await party.setPolicy({ rules: [] });
});

const random = new Random(3);
export const people = Array.from({ length: 2000 }, (_, row) => {
  const [a, b, c, d, e] = Array.from({ length: 5 }, () => Number(random.normal().toFixed(6)));
  return { id: idOf(row), a, b, c, d, e, y: a + b - c + random.normal() > 0 ? FRAUD : 'was-honest' };
});
const only = (rows, ...columns) => rows.map((row) => Object.fromEntries(columns.map((key) => [key, row[key]])));
export const csv = (rows) => Buffer.from([Object.keys(rows[0]), ...rows.map(Object.values)].join('\n'));

let made = 0;
/** Datasets of a new name, on IDs that no other test has. `put` replaces a party's. */
export async function datasets(rows = people, names = ['bank', 'shop']) {
  const name = `data${++made}`;
  const own = rows.map((row) => ({ ...row, id: `${row.id}-${made}` }));
  const usual = { bank: ['a', 'y'], shop: ['b', 'c'], telco: ['e'] };
  const table = (party, count = own.length, columns = usual[party]) => only(own.slice(0, count), 'id', ...columns);
  const put = (party, ...cut) =>
    parties[party].putDataset(name, csv(table(party, ...cut)), { id: 'id', ...(party === 'bank' && { label: 'y' }) });
  await Promise.all(names.map((party) => put(party)));
  const spec = { parties: Object.fromEntries(names.map((party) => [party, name])), algorithm: 'lbfgs' };
  return { name, spec, put, table };
}

export const setRule = (party, { name }, more = {}) =>
  parties[party].setPolicy({
    rules: [{ name: 'usual', partners: ['bank', 'shop', 'telco'], datasets: [name], labels: ['private'], ...more }],
  });
export const at = (party, id, holds) => until(() => parties[party].getJob(id).then((job) => holds(job) && job));
export const ended = (id) => rig.when(id, ({ state }) => ['succeeded', 'failed', 'cancelled'].includes(state));
export const sent = async (id) => (await rig.coordinator.getJob(id)).parties[0].bytes;
export const shown = (party, id) =>
  at(party, id, ({ disclosure }) => disclosure.learns.some(({ who }) => who === 'bank'));
export const audited = async (party, id, action) =>
  (await parties[party].audit({ limit: 500 })).entries
    .filter((entry) => entry.subject === id && entry.action === action)
    .map(({ details }) => details);

/** Runs a job to its end, with the bank's conditions and the defaults elsewhere. */
export async function run(spec, conditions = undefined) {
  const { id } = await rig.submit(spec);
  for (const party of Object.keys(spec.parties)) {
    await shown(party, id);
    await parties[party].approveJob(id, party === 'bank' ? conditions : undefined);
  }
  const job = await ended(id);
  return { ...job, atBank: await at('bank', id, ({ state }) => state === job.state) };
}

/** A job that everyone has approved by hand, and that is cancelled once its product has been sent. */
export async function cancelledInTraining(spec) {
  const job = await rig.submit({ ...spec, tol: 1e-14 });
  rig.slow(40);
  await rig.approve(job);
  await rig.when(job.id, ({ history }) => history.length > 1);
  expect((await rig.coordinator.cancelJob(job.id)).state).toBe('cancelled');
  rig.slow(0);
  for (const { name } of job.parties) await at(name, job.id, ({ state }) => state === 'cancelled');
  expect(await sent(job.id)).toBeGreaterThan(5 * NO_PRODUCT_BYTES);
  return job.id;
}

export async function expectStopped(id, code) {
  expect((await ended(id)).cause).toMatchObject({ code, party: 'bank' });
  expect(await sent(id)).toBeLessThan(NO_PRODUCT_BYTES);
}
