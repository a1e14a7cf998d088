import { once } from 'node:events';
import { matchingId, predictions } from '@colonnade/data';
import { makeSessions } from '@colonnade/privacy/testing';
import { readPacket } from '@colonnade/protocol';
import { afterEach, describe, expect, test } from 'vitest';
import { isCollected } from '../../../numerics/src/testing/collected.ts';
import { runPrediction } from '../kinds/predict/run.ts';
import { dataset, lateParts, people, play } from '../kinds/testing/play.ts';
import { DatasetSource } from './dataset-source.ts';
import { scoreTable } from './row-scores.ts';
import { ScoreBook } from './score-book.ts';
import { ScoringSession } from './session.ts';

const COLUMNS = { bank: ['a', 'b'], shop: ['c', 'd'], telco: ['e', 'f'] };
const NAMES = Object.keys(COLUMNS);
const graded = people(120).map((row) => ({
  ...row,
  grade: row.amount > 1 ? 'high' : row.amount < -1 ? 'low' : 'fair',
}));
const fresh = people(30, { seed: 5 });
const held = { bank: fresh.slice(0, 28).toReversed(), shop: fresh.slice(2), telco: fresh };

const byParty = (make) => Object.fromEntries(NAMES.map((name, party) => [name, make(name, party)]));

async function trained(label, job) {
  const input = byParty((name) => ({
    dataset: dataset(graded, [...COLUMNS[name], label], { label }),
    byPosition: true,
  }));
  return (await play(input, { job })).outcomes.map(({ model }) => model);
}

const inputFor = (models, rows = held) =>
  byParty((name, party) => ({ dataset: dataset(rows[name], COLUMNS[name]), model: models[party] }));

let sessions = [];
afterEach(() => {
  for (const session of sessions) session.close();
});

function openSessions(models, admit = {}, rows = held) {
  const input = inputFor(models, rows);
  const send = (packet) => {
    for (const { to, bytes } of readPacket(packet)) setImmediate(() => sessions[to].deliver(bytes));
  };
  const sides = makeSessions(3, { parties: byParty(() => 'data') });
  const never = new Promise(() => {});
  const sources = NAMES.map((name) => {
    const { dataset, model } = input[name];
    return new DatasetSource({ sha256: '' }, () => ScoreBook.open(dataset, model, undefined, never));
  });
  sessions = sides.map(
    (session, party) =>
      new ScoringSession(
        { session, model: models[party], source: () => sources[party], admit: admit[session.name] },
        { send },
      ),
  );
  return sessions.map((session, party) => ({
    closed: session.closed,
    close: () => session.close(),
    async score(written) {
      const ids = written.map((id) => matchingId(id));
      return (await session.score({ ids, written, ...(await sources[party].find(ids)) })).predictions;
    },
  }));
}

function plainScore(models, row, output) {
  const terms = models.flatMap(({ encoding, weights }) =>
    encoding.columns.map(({ name, centre, scale }, k) => (weights[output][k] * (row[name] - centre)) / scale),
  );
  return terms.reduce((sum, term) => sum + term, models[0].intercepts[output]);
}

describe.each(['y', 'grade'])('a model of %s', async (label) => {
  const models = await trained(label);
  const { outcomes } = await play(inputFor(models), { work: runPrediction, ...lateParts() });
  const { ids, scores } = outcomes[0].joint;

  test("scores the common IDs in the label holder's order, for the label holder alone", () => {
    const expected = fresh.slice(2, 28).toReversed();
    expect(ids).toEqual(expected.map(({ id }) => id));
    for (const [k, score] of scores.entries()) {
      expect(score).toBeCloseTo(plainScore(models, expected[k % 26], Math.floor(k / 26)), 12);
    }
    expect(outcomes.map(({ unscored, joint }) => [unscored, Boolean(joint)])).toEqual([
      [2, true],
      [2, false],
      [4, false],
    ]);
  });

  test('gives the same bits online, for one ID or many at once', async () => {
    const [bank] = openSessions(models);
    const batch = predictions(models[0], ids, scores);
    expect(await bank.score(ids)).toEqual(batch);
    expect((await Promise.all(ids.map((id) => bank.score([id])))).flat()).toEqual(batch);
  });
});

describe('online', async () => {
  const models = await trained('y');

  test('an ID that some party lacks gets its own error, and partners hear only of those the holder has', async () => {
    const counts = [];
    const [bank] = openSessions(models, { shop: (count) => counts.push(count) > 0 });
    const answers = await bank.score([fresh[0].id, fresh[29].id, ` ${fresh[5].id} `, 'nobody', fresh[5].id]);
    expect(answers.map(({ error }) => error?.code)).toEqual([
      'ID_NOT_SHARED',
      'ID_NOT_SHARED',
      undefined,
      'ID_NOT_SHARED',
      undefined,
    ]);
    expect(answers[2]).toEqual({ ...answers[4], id: ` ${fresh[5].id} ` });
    expect(answers[4].score).toBeCloseTo(plainScore(models, fresh[5], 0), 12);
    expect(counts).toEqual([3]);
  });

  test('a huge cell at any party fails only its own ID, and later scores are right', async () => {
    const spoilt = (column, place) => fresh.with(place, { ...fresh[place], [column]: 1e30 });
    const [bank] = openSessions(models, {}, { bank: spoilt('a', 0), shop: spoilt('c', 1), telco: fresh });
    const scored = (row) => ({ score: expect.closeTo(plainScore(models, row, 0), 12) });
    expect(await bank.score(fresh.slice(0, 3).map(({ id }) => id))).toMatchObject([
      { error: { code: 'SUM_OVERFLOW' } },
      { error: { code: 'ID_NOT_SHARED' } },
      scored(fresh[2]),
    ]);
    expect(await bank.score([fresh[3].id])).toMatchObject([scored(fresh[3])]);
  });

  test('a count that overflows is capped, with a warning that names no column of a partner', async () => {
    const spoilt = (column, place) => fresh.with(place, { ...fresh[place], [column]: 99999 });
    const counts = models.map((model) => ({
      ...model,
      loss: 'poisson',
      label: model.label && { name: 'y', loss: 'poisson' },
      weights: [[1, 1]],
    }));
    const [bank] = openSessions(counts, {}, { bank: spoilt('a', 0), shop: spoilt('c', 1), telco: fresh });
    const answers = await bank.score(fresh.slice(0, 3).map(({ id }) => id));
    expect(answers.map(({ prediction, warning }) => [prediction, warning])).toEqual([
      [Number.MAX_VALUE, expect.stringContaining('column "a" on row 1')],
      [Number.MAX_VALUE, expect.stringContaining("a partner's column")],
      [expect.closeTo(Math.exp(plainScore(counts, fresh[2], 0)), 9), undefined],
    ]);
  });

  test('a refusal names its party, and the session goes on', async () => {
    const [bank, shop] = openSessions(models, { telco: (count) => count < 2 });
    await expect(bank.score([fresh[5].id, fresh[6].id])).rejects.toMatchObject({
      code: 'QUOTA_EXCEEDED',
      party: 'telco',
    });
    expect(await bank.score([fresh[5].id])).toMatchObject([{ score: expect.any(Number) }]);
    await expect(shop.score([fresh[5].id])).rejects.toThrow(/Only the label holder/);
  });

  test('requests that share a round are admitted one by one, and each gets its own scores', async () => {
    const [bank] = openSessions(models, { telco: (count) => count !== 2 });
    await bank.score([fresh[5].id]);
    const asked = [[3], [4, 5], [6, 7, 8], [9, 10], [11]].map((rows) => rows.map((row) => fresh[row]));
    const answers = await Promise.all(
      asked.map((rows) => bank.score(rows.map(({ id }) => id)).catch(({ code }) => code)),
    );
    const scored = (row) => ({ id: row.id, score: expect.closeTo(plainScore(models, row, 0), 12) });
    expect(answers).toMatchObject(asked.map((rows) => (rows.length === 2 ? 'QUOTA_EXCEEDED' : rows.map(scored))));
  });

  test('a request rejects when the session closes, even one that is still opening', async () => {
    const [bank] = openSessions(models);
    const asked = bank.score([fresh[5].id]);
    bank.close();
    await expect(asked).rejects.toMatchObject({ code: 'LINK_CLOSED' });
  });

  test('the scores of a dataset that has been replaced are freed while the session goes on', async () => {
    const session = new AbortController();
    const closed = once(session.signal, 'abort');
    const open = () => ScoreBook.open(inputFor(models).shop.dataset, models[1], undefined, closed);
    expect(await isCollected(await open().then(({ drift }) => new WeakRef(drift)))).toBe(true);
    session.abort();
  });

  test('a dataset of more IDs than an index can hold is refused', () => {
    expect(() => scoreTable({ name: 'shop', rows: 2 ** 24 + 1 }, models[1])).toThrow(/up to 16,000,000 rows/);
  });

  test('parts from different jobs are refused, online and in a batch', async () => {
    const mixed = models.with(2, (await trained('y', 'another job'))[2]);
    const refusal = { code: 'MODEL_MISMATCH', party: 'telco' };
    await expect(openSessions(mixed)[0].closed).rejects.toMatchObject(refusal);
    expect((await play(inputFor(mixed), { work: runPrediction })).error).toMatchObject(refusal);
  });
});
