import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { predict } from '../../packages/colonnade/src/library.entry.ts';
import { CLASSES, Customers, idOf, PARTIES } from '../../packages/colonnade/src/services/testing/customers.ts';
import { Deployment } from '../../packages/colonnade/src/services/testing/deployment.ts';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';
import { leaksOf } from './testing/leaks.ts';
import { optimumOf } from './testing/optimum.ts';

const customers = new Customers();
const everyone = [...customers.labels.keys()].map(idOf);
const common = customers.common.map(idOf);
const rig = new Deployment({ parties: PARTIES, processes: true, party: { maxSessions: 1 } });
let model = '';

const score = (ids) => rig.parties.bank.predict(model, ids);
const refusal = (ids) =>
  score(ids).then(
    () => 'none',
    ({ code, party }) => `${code} at ${party}`,
  );
const used = async () => (await rig.parties.shop.getModel(model)).predictions.today;

async function restart(name, signal) {
  await rig.daemons[name].stop(signal);
  await rig.daemons[name].start();
  await rig.connected(name);
}

beforeAll(async () => {
  await customers.upload(await rig.start());
  model = (await rig.train({ parties: { shop: 'private', bank: 'private', telco: 'private' }, tol: 1e-9 })).id;
});
afterAll(() => rig.close());

test("online scores are the pooled optimum's, and identical to batch scores, one at a time or all at once", async () => {
  const online = await score(common);
  const { scores } = optimumOf(customers);
  for (const [i, { score }] of online.entries()) expect(score).toBeCloseTo(scores[i], 2);
  expect(online[0].prediction).toBe(CLASSES[Number(scores[0] > 0)]);
  expect((await Promise.all(common.slice(0, 50).map((id) => score([id])))).flat()).toEqual(online.slice(0, 50));

  const [parts, party] = [{}, {}];
  for (const name of PARTIES) {
    parts[name] = await rig.parties[name].getModelPart(model);
    party[name] = join(rig.root, `${name}.csv`);
    writeFileSync(party[name], customers.csv(name));
  }
  expect((await predict({ model: parts, party })).predictions).toEqual(online);
});

test('an ID that some party lacks gets its own error, and the others their scores', async () => {
  const ids = [idOf(0), common[0], idOf(25), 'nobody', idOf(45), common[0], ''];
  const answers = await score(ids);
  expect(answers.map(({ id }) => id)).toEqual(ids);
  expect(answers.map((answer) => answer.error?.code ?? typeof answer.score)).toEqual(
    ids.map((id) => (id === common[0] ? 'number' : 'ID_NOT_SHARED')),
  );
});

test('only the label holder gets scores and measures, and each party sees only its own coefficients', async () => {
  await expect(rig.parties.shop.predict(model, common)).rejects.toMatchObject({ code: 'NOT_LABEL_HOLDER' });
  await expect(rig.parties.bank.predict('absent', common)).rejects.toMatchObject({ code: 'UNKNOWN_MODEL' });
  await expect(score([])).rejects.toMatchObject({ code: 'BAD_REQUEST' });
  const [atBank, atShop] = [await rig.parties.bank.getModel(model), await rig.parties.shop.getModel(model)];
  expect([atBank.evaluation.train.measures.auc > 0.8, atShop.evaluation, atShop.summary]).toEqual([
    true,
    undefined,
    undefined,
  ]);
  const coefficients = await rig.parties.shop.getCoefficients(model);
  expect(coefficients.map(({ feature }) => feature)).toEqual(['(intercept)', 'shop0', 'shop1', 'shop2', 'shop3']);
  // What a reader may fetch holds no weight, and whoever does fetch them is on record.
  expect(JSON.stringify(atShop)).not.toContain(String(coefficients[1].standardized));
  expect((await rig.parties.shop.audit()).entries).toContainEqual(
    expect.objectContaining({ actor: 'token:admin', action: 'coefficients.read', subject: model }),
  );
});

test('scores follow a dataset as soon as it is replaced', async () => {
  const [before] = await score([common[0]]);
  const newcomer = `${idOf(45)},0,0,0,0\n`;
  await rig.parties.telco.putDataset('private', Buffer.concat([customers.csv('telco'), Buffer.from(newcomer)]), {
    id: 'id',
  });
  expect(await score([common[0], idOf(45)])).toEqual([before, expect.objectContaining({ score: expect.any(Number) })]);
  await rig.parties.telco.putDataset('private', Buffer.from(`id,other\n${common[0]},1\n${common[1]},2\n`), {
    id: 'id',
  });
  expect(await refusal(common)).toBe('COLUMN_MISSING at telco');
  await rig.parties.telco.putDataset('private', customers.csv('telco'), { id: 'id' });
});

test("a partner's quota is exact, is audited, and survives a restart and a crash", async () => {
  const start = await used();
  await rig.parties.shop.setQuota(model, start + 10);
  expect([await refusal(common.slice(0, 11)), await refusal(common.slice(0, 6))]).toEqual([
    'QUOTA_EXCEEDED at shop',
    'none',
  ]);
  await restart('shop', 'SIGTERM');
  expect([await used(), await refusal(common.slice(0, 5))]).toEqual([start + 6, 'QUOTA_EXCEEDED at shop']);
  const { entries } = await rig.parties.shop.audit({ limit: 500 });
  const total = (wanted) =>
    entries.reduce((sum, { action, details }) => sum + (action === wanted ? details.ids : 0), 0);
  expect([total('predictions.answered'), total('predictions.refused')]).toEqual([start + 6, 16]);
  expect(await refusal(common.slice(0, 4))).toBe('none');
  await restart('shop', 'SIGKILL');
  expect(await refusal([common[0]])).toBe('QUOTA_EXCEEDED at shop');
  await rig.parties.shop.setQuota(model, 100_000);
  expect(await refusal([common[0]])).toBe('none');
});

test('more models than a party keeps open take turns', async () => {
  const other = (await rig.train({ l2: 1 })).id;
  const both = async () => [await score([common[0]]), await rig.parties.bank.predict(other, [common[0]])];
  const first = await both();
  expect(first[0]).not.toEqual(first[1]);
  expect(await both()).toEqual(first);
  expect(await rig.parties.shop.metrics()).toContain('colonnade_scoring_sessions 1\n');
});

test('a partner ends scoring by withdrawing its trust, or by deleting its part', async () => {
  await rig.parties.shop.distrust('bank');
  expect(await refusal([common[0]])).toBe('UNTRUSTED_PARTNER at shop');
  await rig.parties.shop.trust((await rig.parties.bank.status()).card);
  expect(await refusal([common[0]])).toBe('none');
  await rig.parties.telco.deleteModel(model);
  expect(await refusal([common[0]])).toBe('UNKNOWN_MODEL at telco');
});

test("no ID, cell, label or token is in the coordinator's folder or in any log, even after errors that quote them", async () => {
  const repeated = Buffer.concat([customers.csv('shop'), Buffer.from(`${common[0]},1,2,3,4\n`)]);
  await expect(rig.parties.shop.putDataset('twice', repeated, { id: 'id' })).rejects.toThrow(common[0]);
  const oneClass = customers
    .csv('bank', true)
    .toString()
    .replaceAll(new RegExp(`^(person-000(?!0[23]).*,)${CLASSES[0]}`, 'gm'), `$1${CLASSES[1]}`);
  await rig.parties.bank.putDataset('lopsided', Buffer.from(oneClass), {
    id: 'id',
    label: 'outcome',
    positive: CLASSES[1],
  });
  await expect(rig.train({ parties: { bank: 'lopsided', shop: 'private' } })).rejects.toMatchObject({
    code: 'LABEL_ONE_CLASS',
  });
  const [failed] = (await rig.parties.bank.listJobs({ limit: 1 })).jobs;
  expect(failed.cause.reason).toContain(CLASSES[1]);
  const { token } = await rig.coordinator.createToken('pipeline', 'submit');
  const { secret } = await rig.coordinator.invite({ party: 'later', url: rig.daemons.coordinator.url });
  await until(() => rig.daemons.coordinator.log.match(/\/v1\/invitations/g).length > PARTIES.length);

  const cells = customers.cells
    .flat()
    .map((cell) => String(Math.abs(cell)))
    .filter((cell) => cell.length === 9);
  const weights = (await rig.parties.shop.getCoefficients(model))
    .slice(1)
    .map(({ standardized }) => String(standardized));
  expect(await leaksOf(rig, [...everyone, ...cells, ...CLASSES, ...weights, token, secret])).toEqual([]);
  // The search does find what is there.
  expect((await leaksOf(rig, [model])).length).toBeGreaterThan(2 * PARTIES.length + 1);
  for (const { log } of Object.values(rig.daemons)) {
    for (const line of log.trim().split('\n')) expect(JSON.parse(line)).toHaveProperty('level');
  }
});
