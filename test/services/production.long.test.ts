// Scoring new applicants: rows in the request, sources, edits, aliases, drift and batches.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { disclosureText } from '../../packages/colonnade/src/federation/show-result.ts';
import { PartyClient, predict } from '../../packages/colonnade/src/library.entry.ts';
import { Customers, idOf, PARTIES } from '../../packages/colonnade/src/services/testing/customers.ts';
import { Deployment } from '../../packages/colonnade/src/services/testing/deployment.ts';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';
import { applicantsOf, csvOf, rowsOf } from './testing/applicants.ts';
import { leaksOf } from './testing/leaks.ts';

const customers = new Customers();
const applicants = applicantsOf(200);
const rig = new Deployment({ parties: PARTIES, processes: true });
const known = idOf(customers.common[0]);
const training = Object.fromEntries(PARTIES.map((name) => [name, 'private']));
let [model, bank, shop, telco] = [];

const put = (name, rows, dataset = 'applicants') => rig.parties[name].putDataset(dataset, csvOf(rows), { id: 'id' });
const causeOf = (promise) =>
  promise.then(
    () => 'none',
    ({ code, party }) => (party ? `${code} at ${party}` : code),
  );
const times100 = (rows) => rows.map((row) => ({ ...row, shop2: 100 * row.shop2 }));
const entriesAt = async (party, action) =>
  (await party.audit({ limit: 500 })).entries.filter((entry) => entry.action === action);

/** By the library's `predict`, on the exported parts. */
async function offline(people, id = model, out = undefined) {
  const [parts, party] = [{}, {}];
  for (const name of PARTIES)
    [parts[name], party[name]] = [await rig.parties[name].getModelPart(id), rowsOf(name, people)];
  return (await predict({ model: parts, party, out })).predictions;
}

beforeAll(async () => {
  await customers.upload(await rig.start());
  ({ bank, shop, telco } = rig.parties);
  model = (await rig.train({ parties: training, points: '600:50:20' })).id;
  for (const name of PARTIES) await put(name, rowsOf(name, applicants));
  for (const partner of [shop, telco]) await partner.setSource(model, { dataset: 'applicants' });
});
afterAll(() => rig.close());

describe('a source apart from the training data', () => {
  test("the label holder's cells come with the request, and partners look the ID up", async () => {
    const rows = rowsOf('bank', applicants.slice(0, 5)).map((row) => ({ ...row, note: 'not in the model' }));
    const answer = await bank.score(model, { rows: [...rows, { ...rows[0], id: 'stranger' }] });
    expect(answer).toEqual({
      model,
      reference: expect.any(String),
      predictions: [
        ...(await offline(applicants.slice(0, 5))),
        { id: 'stranger', error: expect.objectContaining({ code: 'ID_NOT_SHARED' }) },
      ],
    });
    expect(answer.predictions[0].reasons.length).toBeGreaterThan(0);
  });

  test('bad rows are refused with their column, and reach no partner', async () => {
    const [{ bank1, ...lacking }] = rowsOf('bank', applicants);
    const before = (await shop.getModel(model)).predictions.today;
    await expect(bank.score(model, { rows: [lacking] })).rejects.toThrow(/no column "bank1"/);
    await expect(bank.score(model, { rows: [{ ...lacking, bank1: 'many' }] })).rejects.toThrow(
      /"bank1".*"many" on row 1/,
    );
    const mixed = { rows: [rowsOf('bank', applicants)[1], lacking] };
    await expect(bank.score(model, mixed)).rejects.toThrow(/Row 2 of the request has no column "bank1"/);
    await expect(bank.editRows('applicants', mixed)).rejects.toThrow(/Row 2 of the request has no column "bank1"/);
    for (const body of [{}, { rows: [{ ...lacking, bank1: [1] }] }, { rows: [lacking], ids: ['a'] }]) {
      expect(await causeOf(bank.score(model, body))).toBe('BAD_REQUEST');
    }
    expect((await shop.getModel(model)).predictions.today).toBe(before);
  });

  test('training still has its own data, and a model can go back to that', async () => {
    expect((await rig.train({ parties: training })).summary.rows).toBe(customers.common.length);
    expect(await bank.predict(model, [known])).toMatchObject([{ error: { code: 'ID_NOT_SHARED' } }]);
    for (const partner of [shop, telco]) await partner.resetSource(model);
    expect(await bank.predict(model, [known])).toMatchObject([{ score: expect.any(Number) }]);
    for (const party of [bank, shop, telco]) await party.setSource(model, { dataset: 'applicants' });
    expect(await bank.predict(model, [applicants[7].id])).toEqual(await offline([applicants[7]]));
  });

  test('a source that the model cannot read is refused, and the last one stays', async () => {
    await put('shop', rowsOf('telco', applicants), 'foreign');
    await expect(shop.setSource(model, { dataset: 'foreign' })).rejects.toThrow(/foreign has no column "shop0"/);
    expect(await causeOf(shop.setSource(model, { dataset: 'absent' }))).toBe('UNKNOWN_DATASET');
    expect(await causeOf(shop.setSource(model, { connection: 'absent', query: 'SELECT 1' }))).toBe(
      'UNKNOWN_CONNECTION',
    );
    expect(await shop.getSource(model)).toMatchObject({ source: { dataset: 'applicants' }, warnings: [] });
  });

  test('rows are added, replaced and erased by ID, and each answer leads to the version that was used', async () => {
    const [first, second] = applicantsOf(2, 5).map((person) => ({ ...person, id: 'late-comer' }));
    const ask = () => bank.score(model, { rows: rowsOf('bank', [first]) });
    const versions = [];
    await telco.editRows('applicants', { rows: rowsOf('telco', [first]) });
    for (const [person, counts] of [
      [first, { added: 1 }],
      [second, { replaced: 1 }],
    ]) {
      const changed = await shop.editRows('applicants', { rows: rowsOf('shop', [person]) });
      expect(changed).toMatchObject({ added: 0, replaced: 0, ...counts, rows: 201, warnings: [] });
      const { predictions, reference } = await ask();
      expect(predictions).toEqual(await offline([{ ...first, ...rowsOf('shop', [person])[0] }]));
      versions.push([reference, changed.sha256]);
    }
    const answered = await entriesAt(shop, 'predictions.answered');
    for (const [reference, sha256] of versions) {
      const [session, number] = reference.split(':');
      const covering = answered.filter(
        ({ details }) => details.session === session && details.first <= number && number <= details.last,
      );
      expect(covering).toMatchObject([{ subject: model, details: { dataset: 'applicants', sha256 } }]);
    }

    const holding = (text) =>
      readdirSync(join(rig.root, 'shop'), { recursive: true, withFileTypes: true }).filter(
        (file) => file.isFile() && readFileSync(join(file.parentPath, file.name)).includes(text),
      );
    expect(holding('late-comer')).toHaveLength(1);
    expect(await shop.editRows('applicants', { erase: ['late-comer', 'nobody'] })).toMatchObject({
      erased: 1,
      rows: 200,
    });
    expect((await ask()).predictions).toMatchObject([{ error: { code: 'ID_NOT_SHARED' } }]);
    expect([...holding('late-comer'), ...holding(String(second.shop1))]).toEqual([]);
  });

  test('edits that come at once all count, survive a crash, and may empty the dataset', async () => {
    const more = applicantsOf(12, 6);
    for (const name of ['bank', 'telco']) await rig.parties[name].editRows('applicants', { rows: rowsOf(name, more) });
    await Promise.all(rowsOf('shop', more).map((row) => shop.editRows('applicants', { rows: [row] })));
    const everyone = [...applicants, ...more];
    const ids = everyone.map(({ id }) => id);
    const expected = await offline(everyone);
    expect(await bank.predict(model, ids)).toEqual(expected);
    await rig.daemons.shop.stop('SIGKILL');
    await rig.daemons.shop.start();
    await rig.connected('shop');
    expect(await bank.predict(model, ids)).toEqual(expected);
    expect(await shop.editRows('applicants', { erase: ids })).toMatchObject({ rows: 0 });
    expect(await bank.predict(model, [ids[0]])).toMatchObject([{ error: { code: 'ID_NOT_SHARED' } }]);
    await shop.editRows('applicants', { rows: rowsOf('shop', applicants) });
    expect(await bank.predict(model, [ids[0]])).toEqual([expected[0]]);
  });

  test('an edit that mends the one unreadable row counts at once', async () => {
    const [first, ...others] = rowsOf('shop', applicants);
    const spoilt = csvOf([{ ...first, shop1: 'many' }, ...others]);
    await shop.putDataset('applicants', spoilt, { id: 'id', categorical: ['shop1'] });
    expect(await causeOf(bank.predict(model, [first.id]))).toBe('STRAY_VALUE at shop');
    await shop.editRows('applicants', { rows: [first] });
    expect(await bank.predict(model, [first.id])).toEqual(await offline([applicants[0]]));
    expect((await shop.getSource(model)).warnings).toEqual([]);
    await put('shop', rowsOf('shop', applicants));
  });

  test('an edit matches IDs in any case where a model does, though its dataset was not told to', async () => {
    const people = applicants.map((person) => ({ ...person, id: `Mixed-${person.id}` }));
    const labelled = (name) => rowsOf(name, people).map((row, k) => (name === 'bank' ? { ...row, y: k % 2 } : row));
    for (const name of ['bank', 'shop']) {
      const options = { id: 'id', idIgnoreCase: true, ...(name === 'bank' && { label: 'y' }) };
      await rig.parties[name].putDataset('caseless', csvOf(labelled(name)), options);
    }
    const { id } = await rig.train({ parties: { bank: 'caseless', shop: 'caseless' } });
    await put('shop', rowsOf('shop', people), 'plain');
    await shop.setSource(id, { dataset: 'plain' });
    const ask = () => bank.predict(id, [people[0].id, people[1].id]);
    const [, second] = await ask();
    const rows = rowsOf('shop', [{ ...people[1], id: people[1].id.toUpperCase() }]);
    const counts = await shop.editRows('plain', { rows, erase: [people[0].id] });
    expect(await ask()).toMatchObject([{ error: { code: 'ID_NOT_SHARED' } }, second]);
    expect(counts).toMatchObject({ added: 0, replaced: 1, erased: 1 });
    expect((await shop.setSource(id, { dataset: 'plain' })).warnings).toEqual([]);
  });

  test('an edited dataset trains, without the rows that were erased', async () => {
    await shop.editRows('private', { erase: customers.common.slice(-10).map(idOf) });
    expect((await rig.train({ parties: training })).summary.rows).toBe(customers.common.length - 10);
  });
});

describe('data that no longer fits', () => {
  const ask = (person = applicants[0]) => bank.score(model, { ids: [person.id] });

  test('a column in another unit is named to its party at upload, and the caller is told only whose it is', async () => {
    expect((await ask()).warnings).toBeUndefined();
    const { warnings } = await put('shop', times100(rowsOf('shop', applicants)));
    expect(warnings).toEqual([expect.stringMatching(new RegExp(`^Model ${model}: .* column "shop2" has shifted`))]);
    const answer = await ask();
    expect(answer.warnings).toEqual([expect.stringContaining('The data of shop has shifted')]);
    expect(JSON.stringify(answer)).not.toContain('shop2');
    expect((await entriesAt(shop, 'model.misfit'))[0]).toMatchObject({
      subject: model,
      details: { shifted: ['shop2'] },
    });
    const metrics = await shop.metrics();
    const drift = (column) =>
      Number(new RegExp(`column_drift{model="${model}",column="${column}",rows="dataset"} (.*)`).exec(metrics)[1]);
    expect([drift('shop2') > 1, drift('shop1') < 0.25]).toEqual([true, true]);
    expect((await put('shop', rowsOf('shop', applicants))).warnings).toBeUndefined();
    expect((await ask()).warnings).toBeUndefined();
  });

  test('one such row is caught in an edit and in a request, and casts no doubt on the others', async () => {
    const odd = { ...applicants[1], shop2: 300, bank0: -300 };
    const { warnings } = await shop.editRows('applicants', { rows: rowsOf('shop', [odd]) });
    expect(warnings).toEqual([expect.stringContaining('column "shop2" has shifted')]);
    expect((await bank.score(model, { rows: rowsOf('bank', [odd]) })).warnings).toEqual([
      expect.stringContaining('column "bank0" has shifted'),
      expect.stringContaining('The data of shop has shifted'),
    ]);
    expect((await ask()).warnings).toBeUndefined();
  });

  test('a renamed column is named at its party: in the answer, the audit log, the log and the source', async () => {
    const renamed = rowsOf('shop', applicants).map(({ shop1, ...row }) => ({ ...row, spend: shop1 }));
    const before = (await shop.getModel(model)).predictions.today;
    expect((await put('shop', renamed)).warnings).toEqual([expect.stringContaining('has no column "shop1"')]);
    expect(await causeOf(ask())).toBe('COLUMN_MISSING at shop');
    expect((await shop.getSource(model)).check.fault.reason).toContain('"shop1"');
    expect((await entriesAt(shop, 'model.misfit'))[0].details.code).toBe('COLUMN_MISSING');
    await until(() => /"code":"COLUMN_MISSING".*has failed or shifted/.test(rig.daemons.shop.log));
    expect((await shop.getModel(model)).predictions.today).toBe(before);
    await put('shop', rowsOf('shop', applicants));
    expect(await causeOf(ask())).toBe('none');
  });
});

describe('aliases', () => {
  let retrained = '';
  const ids = [applicants[0].id];

  test('no request fails while an alias moves, and each answer is that of the model it names', async () => {
    retrained = (await rig.train({ parties: training, l2: 1 })).id;
    expect((await bank.setAlias('risk', model)).warnings).toEqual([]);
    for (const party of [bank, shop, telco]) await party.setSource(retrained, { dataset: 'applicants' });
    const answers = [];
    const call = async () => {
      while (answers.at(-1)?.model !== retrained) answers.push(await bank.score('risk', { ids }));
    };
    const callers = Array.from({ length: 8 }, call);
    await until(() => answers.length > 20);
    await Promise.all([bank.setAlias('risk', retrained), ...callers]);
    const expected = {
      [model]: await offline([applicants[0]]),
      [retrained]: await offline([applicants[0]], retrained),
    };
    for (const answer of answers) expect(answer.predictions).toEqual(expected[answer.model]);
    expect(new Set(answers.map((answer) => answer.model)).size).toBe(2);
  });

  test('it serves wherever an ID does, and keeps its model from being deleted', async () => {
    expect(await bank.getModel('risk')).toMatchObject({ id: retrained, aliases: ['risk'] });
    expect(await bank.getModelPart('risk')).toEqual(await bank.getModelPart(retrained));
    expect(await bank.getCoefficients('risk')).toEqual(await bank.getCoefficients(retrained));
    expect((await bank.getSource('risk')).model).toBe(retrained);
    expect(await causeOf(bank.deleteModel(retrained))).toBe('MODEL_IN_USE');
    expect(await causeOf(bank.setAlias('risk', 'absent'))).toBe('UNKNOWN_MODEL');
    expect(await causeOf(bank.setAlias(`a${model.slice(1)}`, retrained))).toBe('BAD_REQUEST');
    await bank.setAlias('old', model);
    await bank.deleteAlias('old');
    expect([await bank.listAliases(), await causeOf(bank.predict('old', ids))]).toMatchObject([
      [{ name: 'risk' }],
      'UNKNOWN_MODEL',
    ]);
  });

  test('a token of the role score may ask only its models', async () => {
    const { token } = await bank.createToken('branch', 'score', { models: ['risk'] });
    const branch = new PartyClient({ ...rig.access('bank'), token });
    const causes = ['risk', retrained, model, 'absent'].map((name) => causeOf(branch.predict(name, ids)));
    expect(await Promise.all(causes)).toEqual(['none', 'none', 'FORBIDDEN', 'FORBIDDEN']);
  });

  test("nor is it told the label holder's cell that cannot be read", async () => {
    const { token } = await bank.createToken('kiosk', 'score', { models: ['risk'] });
    const kiosk = new PartyClient({ ...rig.access('bank'), token });
    const rows = rowsOf('bank', applicants);
    await put(
      'bank',
      rows.map((row) => ({ ...row, bank1: 'withheld' })),
    );
    await expect(bank.predict('risk', ids)).rejects.toThrow('withheld');
    await expect(kiosk.predict('risk', ids)).rejects.toMatchObject({
      code: 'STRAY_VALUE',
      reason: expect.not.stringContaining('withheld'),
    });
    await expect(kiosk.score('risk', { rows: [{ ...rows[0], bank1: 'sent' }] })).rejects.toThrow('"sent"');
    await put('bank', rows);
  });
});

describe('a batch', () => {
  const batch = { kind: 'predict', parties: Object.fromEntries(PARTIES.map((name) => [name, 'batch'])) };
  const failure = async (spec, conditions) => {
    const job = await rig.submit({ ...batch, ...spec });
    if (conditions) await rig.approve(job, conditions);
    return causeOf(rig.coordinator.waitForJob(job.id));
  };

  test('waits for consent, and leaves the label holder the file that `predict` writes', async () => {
    for (const name of PARTIES) await put(name, rowsOf(name, applicants.slice(name === 'shop' ? 10 : 0)), 'batch');
    await bank.setAlias('nightly', model);
    const job = await rig.submit({ ...batch, model: 'nightly' });
    const offered = await until(async () => (await shop.getJob(job.id)).model && shop.getJob(job.id));
    expect(offered).toMatchObject({ model, approval: 'pending', disclosure: { kind: 'predict' } });
    expect(disclosureText(offered.disclosure)).toMatch(/^Who learns what\n/);
    await rig.approve(job);
    await rig.coordinator.waitForJob(job.id);
    const out = join(rig.root, 'expected.csv');
    await offline(applicants.slice(10), model, out);
    expect(await bank.getPredictions(job.id)).toBe(readFileSync(out, 'utf8'));
    expect([await causeOf(shop.getPredictions(job.id)), await causeOf(bank.getIds(job.id))]).toEqual([
      'UNKNOWN_PREDICTIONS',
      'UNKNOWN_IDS',
    ]);
    expect(await entriesAt(bank, 'predictions.read')).toMatchObject([{ subject: job.id }]);
    await bank.deletePredictions(job.id);
    expect(await causeOf(bank.getPredictions(job.id))).toBe('UNKNOWN_PREDICTIONS');
  });

  test('is refused for a model that is unknown, or of other parties, and with settings of training', async () => {
    expect(await failure({ model: 'absent' })).toMatch(/^UNKNOWN_MODEL/);
    expect(await failure({ model, parties: { bank: 'batch', shop: 'batch' } })).toMatch(/^MODEL_MISMATCH/);
    for (const spec of [batch, { ...batch, model, l2: 1 }, { model }])
      expect(await causeOf(rig.submit(spec))).toBe('BAD_COMBINATION');
  });

  test("is held to the approval's limit and step, and warns of a shift", async () => {
    expect(await failure({ model }, { predictionsPerDay: 189 })).toMatch(/^QUOTA_EXCEEDED at (shop|telco)/);
    await put('shop', times100(rowsOf('shop', applicants.slice(10))), 'batch');
    const { id } = await rig.train({ ...batch, model }, { predictionsPerDay: 190, scoreStep: 0.5 });
    const scores = (await bank.getPredictions(id))
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => Number(line.split(',')[1]));
    expect([scores.length, scores.every((score) => score % 0.5 === 0)]).toEqual([190, true]);
    expect((await bank.getJob(id)).warnings).toEqual([expect.stringContaining('The data of shop has shifted')]);
    expect((await shop.getJob(id)).warnings).toContainEqual(expect.stringContaining('column "shop2" has shifted'));
  });

  test("under a rule, needs that rule to name its kind, and draws on the model's quota", async () => {
    const rule = { name: 'nightly', partners: PARTIES, datasets: ['batch'], labels: ['private'] };
    for (const party of [bank, shop, telco]) await party.setPolicy({ rules: [rule] });
    const { today } = (await shop.getModel(model)).predictions;
    await shop.setQuota(model, today + 200);
    const job = await rig.submit({ ...batch, model });
    expect(await until(async () => (await shop.getJob(job.id)).uncovered)).toEqual([
      expect.stringContaining('kinds do not include predict'),
    ]);
    for (const party of [bank, shop, telco]) await party.setPolicy({ rules: [{ ...rule, kinds: ['predict'] }] });
    await rig.coordinator.waitForJob(job.id);
    expect((await shop.getModel(model)).predictions.today).toBe(today + 190);
    expect(await failure({ model })).toBe('QUOTA_EXCEEDED at shop');
  });
});

test("no ID or cell is in the coordinator's folder, in a log or in an audit log", async () => {
  const secrets = [
    'late-comer',
    ...applicants.flatMap(({ id, shop1, bank1 }) => [
      id,
      ...[shop1, bank1].map(String).filter((cell) => cell.length > 8),
    ]),
  ];
  expect(await leaksOf(rig, secrets)).toEqual([]);
  for (const party of [bank, shop]) {
    const audit = JSON.stringify(await party.audit({ limit: 500 }));
    expect(secrets.filter((secret) => audit.includes(secret))).toEqual([]);
  }
});
