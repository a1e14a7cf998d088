// Whole jobs, recorded, and each party's traffic opened with its own keys.
import { createHash } from 'node:crypto';
import { Random } from '@colonnade/numerics';
import { describe, expect, test } from 'vitest';
import { dataset, people, play } from '../testing/play.ts';

const ROWS = 300;
const everyone = people(ROWS + 60, { signal: 0 }).map((row) => ({
  ...row,
  y: row.y === 'yes' ? 'went-bad' : 'repaid',
}));
const common = everyone.slice(0, ROWS);
const outsiders = [0, 1, 2].map((party) => everyone.slice(ROWS + 20 * party, ROWS + 20 * (party + 1)));
const input = {
  bank: { dataset: dataset([...common, ...outsiders[0], ...outsiders[1]], ['a', 'b', 'y'], { label: 'y' }) },
  shop: { dataset: dataset([...outsiders[1], ...common], ['c', 'd']) },
  telco: { dataset: dataset([...outsiders[2], ...common], ['e', 'f']) },
};
const trainingOrder = Array.from(new Random(0).permutation(ROWS), (row) => common[row]);

function correlation(x, y) {
  const centre = (v) => {
    const mean = v.reduce((sum, item) => sum + item) / v.length;
    return v.map((value) => value - mean);
  };
  const dot = (u, v) => u.reduce((sum, value, i) => sum + value * v[i], 0);
  const [u, v] = [centre([...x]), centre([...y])];
  return dot(u, v) / Math.sqrt(dot(u, u) * dot(v, v)) || 0;
}

/** The labels are coin tosses, so only labels or residuals can follow them closely, in either order of the rows. */
function followsLabels(vector) {
  // A sum may carry a few flags or scalars on either side of its rows.
  const starts = Array.from({ length: Math.min(vector.length - ROWS, 8) + 1 }, (_, start) => start);
  const signs = (rows) => rows.map(({ y }) => (y === 'repaid' ? -1 : 1));
  const follows = (part) => [common, trainingOrder].some((rows) => Math.abs(correlation(part, signs(rows))) > 0.5);
  return starts.some((start) => follows(vector.slice(start, start + ROWS)));
}

/** Every list of numbers, and all bytes, that `party` could read: in its messages, and in the sums that it opened. */
async function record(spec) {
  const opened = [[], [], []];
  const watch = ({ aggregator }, party) => {
    const ask = aggregator.ask.bind(aggregator);
    aggregator.ask = async (...given) => {
      const total = await ask(...given);
      opened[party].push(total.values.slice(), total.wide.slice());
      return total;
    };
  };
  const { network, error } = await play(input, { spec, watch });
  expect(error).toBeUndefined();
  const viewOf = (party) => {
    const fields = network.received(party).flatMap(({ message }) => Object.values(message));
    const asBytes = (field) =>
      ArrayBuffer.isView(field)
        ? Buffer.from(field.buffer, field.byteOffset, field.byteLength)
        : Buffer.from(JSON.stringify(field) ?? '');
    const vectors = [...opened[party], ...fields.filter((field) => ArrayBuffer.isView(field) || Array.isArray(field))];
    return { vectors, bytes: Buffer.concat(fields.map(asBytes)) };
  };
  return { views: [0, 1, 2].map(viewOf), relayed: Buffer.concat(network.frames.map(({ bytes }) => bytes)) };
}

function formsOf(text) {
  const digests = ['sha256', 'sha512', 'sha1', 'md5'].map((hash) => createHash(hash).update(text).digest());
  return [Buffer.from(text), ...digests.map((digest) => digest.subarray(0, 16))];
}

const holdsAny = (bytes, texts) => texts.flatMap(formsOf).some((form) => bytes.includes(form));

test('the checks below would see a residual, and an ID under a plain hash', () => {
  const residuals = trainingOrder.map(({ y, a }) => 0.5 + 0.1 * a - Number(y === 'went-bad'));
  expect([residuals, [...residuals, 0], [0, ...residuals]].map(followsLabels)).toEqual([true, true, true]);
  expect(holdsAny(createHash('sha512').update(everyone[0].id).digest(), [everyone[0].id])).toBe(true);
});

describe.each([
  { labels: 'private', algorithm: 'asysqn-svrg', aggregation: 'trees' },
  { labels: 'sealed', algorithm: 'lbfgs', aggregation: 'pairwise' },
])('under $labels labels', async (spec) => {
  const { views, relayed } = await record(spec);
  const secrets = [...everyone.filter((_, i) => i >= ROWS || i % 30 === 0).map(({ id }) => id), 'went-bad', 'repaid'];

  test('no ID and no class name reaches another party or the coordinator', () => {
    for (const bytes of [relayed, ...views.map((view) => view.bytes)]) expect(holdsAny(bytes, secrets)).toBe(false);
  });

  test('no label and no residual reaches another party', () => {
    for (const { vectors } of views.slice(1)) expect(vectors.filter(followsLabels)).toEqual([]);
  });

  test(`the other parties see ${spec.labels === 'sealed' ? 'no' : 'the joint'} scores`, () => {
    const rowVectors = ({ vectors }) =>
      vectors.filter((vector) => vector instanceof Float64Array && vector.length >= ROWS);
    expect(views.map((view) => rowVectors(view).length > 0)).toEqual([
      true,
      ...[1, 2].map(() => spec.labels === 'private'),
    ]);
  });

  test('no score that a party saw is in what the coordinator relayed', () => {
    const scores = views[0].vectors.findLast((vector) => vector instanceof Float64Array && vector.length >= ROWS);
    expect(scores.some((score) => score !== 0)).toBe(true);
    for (const score of scores.slice(0, 20).filter(Boolean)) {
      const forms = [Float64Array.of(score), BigInt64Array.of(BigInt(Math.round(score * 2 ** 36)))];
      for (const { buffer } of forms) expect(relayed.includes(Buffer.from(buffer))).toBe(false);
    }
  });
});
