// Live look-ups in real databases, with every party behind a forward proxy and the coordinator behind nginx.
import { afterAll, describe, expect } from 'vitest';
import { PartyClient, predict } from '../../packages/colonnade/src/library.entry.ts';
import { Customers, PARTIES } from '../../packages/colonnade/src/services/testing/customers.ts';
import { Deployment } from '../../packages/colonnade/src/services/testing/deployment.ts';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';
import { useDatabase } from '../databases.ts';
import { testWith } from '../programs.ts';
import { applicantsOf, rowsOf } from './testing/applicants.ts';
import { call } from './testing/http.ts';
import { leaksOf } from './testing/leaks.ts';
import { bankNetwork, NETWORK_PROGRAMS } from './testing/network.ts';

const test = (name, body) => testWith(NETWORK_PROGRAMS, name, body);
const columnsOf = (party, type) => [0, 1, 2, 3].map((k) => `${party}${k} ${type}`);
const create = (party, type) => (database) =>
  database.sql(`CREATE TABLE people (id VARCHAR(60), ${columnsOf(party, type)})`);
const databases = {
  shop: useDatabase('postgres', create('shop', 'NUMERIC(12, 7)')),
  telco: useDatabase('mysql', create('telco', 'DOUBLE')),
};
const query = 'SELECT * FROM people';
const applicants = applicantsOf(60);
let [network, rig, model, started] = [];

/** At the first test, which is skipped where a program is missing. */
async function start() {
  const connections = { shop: databases.shop.url, telco: databases.telco.url };
  for (const [name, { url }] of Object.entries(databases)) connections[`hasty-${name}`] = { url, timeoutSeconds: 0.5 };
  network = await bankNetwork();
  rig = new Deployment(network.around({ parties: PARTIES, party: { connections } }));
  await new Customers().upload(await rig.start());
  model = (await rig.train({ parties: { bank: 'private', shop: 'private', telco: 'private' } })).id;
  for (const name in databases) await rig.parties[name].setSource(model, { connection: name, query });
}
afterAll(() => rig?.close().then(network.close));

async function insert(people) {
  started ??= start();
  await started;
  for (const [name, database] of Object.entries(databases)) await database.insert('people', rowsOf(name, people));
}
const ask = (people) => rig.parties.bank.score(model, { rows: rowsOf('bank', people) });
const answerTo = (people) =>
  call(rig.access('bank'), 'POST', `/v1/models/${model}/predictions`, { body: { rows: rowsOf('bank', people) } });

test("a row inserted in a partner's database is scored a moment later, exactly as `predict` scores it", async () => {
  await insert(applicants.slice(1, 40));
  const hostile = { ...applicants[0], id: "x'); DROP TABLE people; --" };
  expect((await ask([hostile])).predictions).toMatchObject([{ error: { code: 'ID_NOT_SHARED' } }]);
  await insert([hostile]);
  const people = [hostile, ...applicants.slice(1, 40)];
  const parts = {};
  for (const name of PARTIES) parts[name] = await rig.parties[name].getModelPart(model);
  const party = { bank: rowsOf('bank', people), shop: databases.shop.url, telco: databases.telco.url };
  const { predictions } = await predict({ model: parts, party, query: [`shop:${query}`, `telco:${query}`] });
  expect(predictions).toHaveLength(40);
  expect(await ask(people)).toEqual({ predictions, model, reference: expect.any(String) });
  const singly = await Promise.all(people.map((person) => ask([person])));
  expect(singly.flatMap((answer) => answer.predictions)).toEqual(predictions);
});

test('a row that is repeated or unreadable fails alone, and its party is told why', async () => {
  const [twin, spoilt, good] = applicants.slice(40);
  await insert([twin, spoilt, good, twin]);
  await databases.shop.sql("UPDATE people SET shop1 = 'NaN' WHERE id = $1", [good.id]);
  const worded = `SELECT id, shop0, shop1, shop2, CASE id WHEN '${spoilt.id}' THEN 'lots' ELSE shop3::text END AS shop3 FROM people`;
  await rig.parties.shop.setSource(model, { connection: 'shop', query: worded });
  const { predictions } = await ask([twin, spoilt, good]);
  expect(predictions.map(({ error }) => error?.code)).toEqual(['ID_NOT_SHARED', 'ID_NOT_SHARED', undefined]);
  await ask([spoilt]);
  expect((await rig.parties.shop.getSource(model)).warnings).toEqual([expect.stringMatching(/"shop3".*"lots"/)]);
  expect((await rig.parties.telco.getSource(model)).recent.fault.code).toBe('ID_REPEATED');
});

test("a token of the role score is not told what the label holder's own database holds", async () => {
  const { bank } = rig.parties;
  const { id } = applicants[1];
  await bank.setSource(model, {
    connection: 'shop',
    query: "SELECT id, 'withheld' AS bank0, 1 AS bank1, 1 AS bank2, 1 AS bank3 FROM people",
  });
  const { token } = await bank.createToken('kiosk', 'score', { models: [model] });
  const errorFor = async (client) => (await client.predict(model, [id]))[0].error;
  expect((await errorFor(bank)).reason).toContain('withheld');
  const told = await errorFor(new PartyClient({ ...rig.access('bank'), token }));
  expect(told).toMatchObject({ code: 'STRAY_VALUE', reason: expect.not.stringContaining('withheld') });
  await bank.resetSource(model);
});

test('a column that changes its unit in the database is caught', async () => {
  const cents = 'SELECT id, shop0, shop1, shop2 / 100 AS shop2, shop3 FROM people';
  await rig.parties.shop.setSource(model, { connection: 'shop', query: cents });
  expect((await ask(applicants.slice(1, 40))).warnings).toEqual([expect.stringContaining('data of shop has shifted')]);
  expect(await rig.parties.shop.metrics()).toContain(`column_shifted{model="${model}",column="shop2",rows="recent"} 1`);
  await until(() => rig.daemons.shop.log.includes('"shifted":["shop2"]'));
  await rig.parties.shop.setSource(model, { connection: 'shop', query });
});

describe.each([
  ['shop', 'pg_sleep(600) IS NULL', 'shop1'],
  ['telco', 'SLEEP(600)', 'telco1'],
])('at the %s', (name, sleep, column) => {
  const database = databases[name];
  const failure = async () => {
    const { status, json } = await answerTo([applicants[1]]);
    return status === 200 ? 'none' : `${status} ${json.code} at ${json.party}`;
  };

  test('a slow or lost database fails that request with its cause, and the next one works', async () => {
    const party = rig.parties[name];
    const slow = { connection: `hasty-${name}`, query: `SELECT people.*, ${sleep} AS nap FROM people` };
    // On a busy machine, even the trial of the query can take too long.
    await until(() => party.setSource(model, slow));
    expect(await failure()).toBe(`504 DATABASE_TIMEOUT at ${name}`);
    await party.setSource(model, { connection: name, query });
    const before = (await party.getModel(model)).predictions.today;
    await database.halt();
    expect(await failure()).toBe(`503 DATABASE_UNREACHABLE at ${name}`);
    expect((await party.getSource(model)).recent.fault.code).toBe('DATABASE_UNREACHABLE');
    await database.start();
    expect(await failure()).toBe('none');
    expect((await party.getSource(model)).warnings).toEqual([]);
    expect((await party.getModel(model)).predictions.today).toBe(before + 1);
  });

  test('a renamed column or table is named at its party', async () => {
    const party = rig.parties[name];
    await database.sql(`ALTER TABLE people RENAME COLUMN ${column} TO renamed`);
    expect(await failure()).toBe(`400 COLUMN_MISSING at ${name}`);
    expect((await party.getSource(model)).warnings).toEqual([expect.stringContaining(`no column "${column}"`)]);
    await expect(party.setSource(model, { connection: name, query })).rejects.toThrow(`no column "${column}"`);
    await database.sql(`ALTER TABLE people RENAME COLUMN renamed TO ${column}`);
    await database.sql('ALTER TABLE people RENAME TO others');
    expect(await failure()).toBe(`502 LOOKUP_FAILED at ${name}`);
    await database.sql('ALTER TABLE others RENAME TO people');
    expect(await failure()).toBe('none');
  });
});

test('a caller that has waited too long for a database gets 504 from the label holder', async () => {
  await rig.daemons.bank.stop();
  Object.assign(rig.daemons.bank.settings, { scoringWaitSeconds: 2, connectionIdleSeconds: 0.5 });
  await rig.daemons.bank.start();
  await rig.connected('bank');
  await rig.parties.shop.setSource(model, {
    connection: 'shop',
    query: 'SELECT *, pg_sleep(600) IS NULL AS nap FROM people',
  });
  expect(await answerTo([applicants[1]])).toMatchObject({ status: 504, json: { code: 'SCORING_TIMEOUT' } });
});

test('no password or ID is in a log', async () => {
  const secrets = [...Object.values(databases).map(({ password }) => password), ...applicants.map(({ id }) => id)];
  expect(await leaksOf(rig, secrets)).toEqual([]);
});
