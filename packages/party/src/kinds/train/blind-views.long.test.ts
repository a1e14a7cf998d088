// Whole jobs, and all that each role can open of them, with every mask that it can derive taken off.
import { centred } from '@colonnade/privacy';
import { MaskStream } from '@colonnade/privacy/testing';
import { beforeAll, describe, expect, test } from 'vitest';
import { dataset, people } from '../testing/play.ts';
import { asNumbers, coefficientsOf, RESIDUE, rowValuesOf, WORD } from '../testing/row-values.ts';
import { unevenSources } from '../testing/uniformity.ts';
import { type Recording, recordViews } from '../testing/views.ts';

/** Eight lanes, and some slots to spare. */
const ROWS = 1000;
const everyone = people(ROWS).map((row, i) => ({ ...row, weight: 1 + (i % 3) }));
const OTHERS = { 2: ['cdef'], 3: ['cd', 'ef'], 4: ['cd', 'e', 'f'] };
const EVEN = { values: [], differences: [] };

function record({ labels, loss, parties, aggregation, holder, weight }) {
  const label = loss === 'logistic' ? 'y' : 'amount';
  const own = dataset(everyone, ['a', 'b', label, ...(weight ? [weight] : [])], { label, weight });
  const others = OTHERS[parties].map((columns) => dataset(everyone, [...columns]));
  return recordViews(others.toSpliced(holder, 0, own), { labels, loss, aggregation, maxEpochs: 2 });
}

const unevenIn = (view) => unevenSources([...rowValuesOf(view, ROWS), ...coefficientsOf(view)]);
const scoresOf = ({ columns, points }, k) =>
  columns[0].map((_, i) => columns.reduce((sum, column, j) => sum + column[i] * points[k].weights[j], 0));

const THREE_PARTIES = { loss: 'logistic', parties: 3, aggregation: 'pairwise', holder: 0 };
const recordings = new Map<object, Recording>();

async function recordBlind(job) {
  if (!recordings.has(job)) recordings.set(job, await record({ ...job, labels: 'blind' }));
  return recordings.get(job);
}

// Where the holder stands decides who helps, and whether the helper or another party passes on the parts of a sum.
// These jobs have every pair of a loss, a number of parties and an aggregation.
describe.each([
  { loss: 'logistic', parties: 2, aggregation: 'trees', holder: 0 },
  THREE_PARTIES,
  { loss: 'logistic', parties: 4, aggregation: 'trees', holder: 1, weight: 'weight' },
  { loss: 'squared', parties: 2, aggregation: 'pairwise', holder: 1, weight: 'weight' },
  { loss: 'squared', parties: 3, aggregation: 'trees', holder: 1 },
  { loss: 'squared', parties: 4, aggregation: 'pairwise', holder: 3 },
])('under blind labels, with $loss loss, $parties parties and $aggregation', (job) => {
  const { loss, parties, aggregation, holder } = job;
  let recording: Recording;
  beforeAll(async () => {
    recording = await recordBlind(job);
  });

  test("the views hold every gradient's exchange, and the final objective's", () => {
    const view = recording.parties[holder];
    const gradients = view.points.length;
    const count = (own, start, modulus) =>
      rowValuesOf(own, ROWS).filter((list) => list.source.startsWith(start) && list.modulus === modulus).length;
    expect(gradients).toBeGreaterThanOrEqual(3);
    expect(count(view, 'sum of lanes', RESIDUE)).toBe(gradients + 1);
    const totals = parties === 2 ? [0, 0] : loss === 'logistic' ? [gradients + 1, 1] : [0, gradients + 1];
    expect([count(view, 'total', WORD), count(view, 'total', RESIDUE)]).toEqual(totals);

    // One party, or the coordinator, gets each part that it adds up, and has their sum.
    const relays = aggregation === 'trees' ? recording.parties[(holder + 1) % parties] : recording.coordinator;
    const senders = parties - (aggregation === 'trees' ? 2 : 1);
    expect(count(relays, 'part', WORD)).toBe((senders + Number(senders > 1)) * (totals[0] + totals[1]));

    for (const { messages, slots, coefficients } of recording.parties) {
      const replies = (kind) => messages.filter((message) => message.kind === kind).length;
      expect([slots.length, coefficients.length]).toEqual([replies('shares.masked'), replies('product.masked')]);
    }
  });

  test("each row's values are uniform to every role, and so are their differences between gradients", () => {
    const views = [...recording.parties, recording.coordinator];
    expect(views.map(unevenIn)).toEqual(views.map(() => EVEN));
  });
});

test("the holder and a third party together open each row's sigmoid, so those are what was recorded", async () => {
  const { parties } = await recordBlind(THREE_PARTIES);
  const sent = (wanted) => parties[2].messages.filter(({ kind }) => kind === wanted).map(({ message }) => message);
  const masks = new MaskStream(sent('shares.seeds')[0].masks);
  const masked = rowValuesOf(parties[0], ROWS).filter(({ source }) => source === 'sum of lanes');
  for (const k of parties[0].points.keys()) {
    const scores = parties.map((view) => scoresOf(view, k));
    const { bits, holderBits } = sent('blind.precision')[k].precision;
    const errors = masks.draw(ROWS).map((mask, i) => {
      const slope = 1 / (1 + Math.exp(-scores[0][i] - scores[1][i] - scores[2][i])) - 1 / 2;
      return Math.abs(centred(Number(masked[k].values[i]) - mask) / 2 ** (bits + holderBits) - slope);
    });
    expect(Math.max(...errors)).toBeLessThan(0.01);
  }
});

test.each([
  { loss: 'logistic', parties: 2, aggregation: 'pairwise', holder: 0 },
  { loss: 'squared', parties: 3, aggregation: 'pairwise', holder: 2 },
  { loss: 'logistic', parties: 4, aggregation: 'trees', holder: 1 },
])('under sealed labels the same tests fail, with $loss loss, $parties parties and $aggregation', async (job) => {
  const { parties, coordinator } = await record({ ...job, labels: 'sealed' });
  const [view, others] = [parties[job.holder], parties.toSpliced(job.holder, 1)];
  const total = expect.stringMatching(/^total/);
  expect(unevenIn(view)).toEqual({ values: [total], differences: [total] });
  for (const other of [...others, coordinator]) expect(unevenIn(other)).toEqual(EVEN);

  // With the masks off, the first step's total is a multiple of the others' partial scores after that step.
  const seen = asNumbers(rowValuesOf(view, ROWS)[1]);
  const scores = others.map((other) => scoresOf(other, 1)).reduce((sum, own) => sum.map((score, i) => score + own[i]));
  for (const [i, score] of scores.entries()) expect((seen[i] * scores[0]) / seen[0]).toBeCloseTo(score, 5);
});
