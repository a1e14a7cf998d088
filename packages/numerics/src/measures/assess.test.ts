import { lossOf } from '@colonnade/protocol/losses';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Random } from '../random.ts';
import { assessBinary, assessClasses, assessValues as assessEstimates } from './assess.ts';

const LOG_ODDS = lossOf('logistic');
const assessValues = (sample) => assessEstimates(sample, lossOf('squared'));
const assessCounts = (sample) => assessEstimates(sample, lossOf('poisson'));

const sampleOf = (labels, scores, weights) => ({
  labels: Float64Array.from(labels),
  scores: Float64Array.from(scores),
  weights: weights && Float64Array.from(weights),
});

/** The same value, with every number allowed its rounding. */
function near(value) {
  if (typeof value === 'number') return expect.closeTo(value, 10);
  if (Array.isArray(value)) return value.map(near);
  return value && Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, near(inner)]));
}

describe('two classes', () => {
  // Probabilities 3/4, 3/4, 3/4, 1/2 and 1/4. Of the six pairs, two tie and three are in order.
  const odds = Math.log(3);
  const { measures, confusion, roc, lift, calibration } = assessBinary(
    sampleOf([1, 1, -1, 1, -1], [odds, odds, odds, 0, -odds]),
    LOG_ODDS,
  );

  test('measures, with ties', () => {
    const logLoss = -Math.log(0.75 * 0.75 * 0.25 * 0.5 * 0.75) / 5;
    const twoThirds = { precision: 2 / 3, recall: 2 / 3, f1: 2 / 3 };
    expect(measures).toEqual(
      near({ auc: 4 / 6, ks: 0.5, logLoss, deviance: 2 * logLoss, accuracy: 0.6, ...twoThirds }),
    );
    expect(confusion).toEqual([
      [1, 1],
      [1, 2],
    ]);
  });

  test('tables keep tied rows together', () => {
    expect(roc.map(Object.values)).toEqual(
      near([
        [0, 0, null],
        [0.5, 2 / 3, odds],
        [0.5, 1, 0],
        [1, 1, -odds],
      ]),
    );
    expect(lift.map(Object.values)).toEqual(
      near([
        [0.6, 2 / 3, 10 / 9, 2 / 3],
        [0.8, 1, 5 / 3, 1],
        [1, 0, 0, 1],
      ]),
    );
    expect(calibration.map(Object.values)).toEqual(
      near([
        [0.2, 0.25, 0],
        [0.2, 0.5, 1],
        [0.6, 0.75, 2 / 3],
      ]),
    );
  });

  test('equal scores, one class and huge scores', () => {
    expect(assessBinary(sampleOf([1, -1, -1], [0, -0, 0])).measures).toEqual(
      near({ auc: 0.5, ks: 0, accuracy: 2 / 3, precision: 0, recall: 0, f1: 0 }),
    );
    expect(assessBinary(sampleOf([1, 1], [1, 2]), LOG_ODDS).measures).not.toHaveProperty('auc');
    expect(assessBinary(sampleOf([1, -1], [-1e4, -1e4]), LOG_ODDS).measures.logLoss).toBe(5000);
  });

  const row = fc.tuple(fc.constantFrom(-1, 1), fc.integer({ min: -3, max: 3 }), fc.nat(3));
  const rows = fc.array(row, { maxLength: 30 }).map((some) => [...some, [1, 0, 1], [-1, 1, 1]]);
  const columnsOf = (some) => [0, 1, 2].map((k) => some.map((cells) => cells[k]));

  test('AUC is the share of pairs in order', () => {
    const property = fc.property(rows, (some) => {
      const pairs = some
        .filter(([y]) => y > 0)
        .flatMap(([, s, w]) => some.filter(([y]) => y < 0).map(([, t, v]) => [w * v, (1 + Math.sign(s - t)) / 2]));
      const expected = pairs.reduce((sum, [w, won]) => sum + w * won, 0) / pairs.reduce((sum, [w]) => sum + w, 0);
      expect(assessBinary(sampleOf(...columnsOf(some)), LOG_ODDS).measures.auc).toBeCloseTo(expected, 12);
    });
    fc.assert(property, { seed: 1 });
  });

  test('a weight counts as that many copies', () => {
    const property = fc.property(rows, (some) => {
      const [labels, scores] = columnsOf(some.flatMap((cells) => Array(cells[2]).fill(cells)));
      for (const assess of [(sample) => assessBinary(sample, LOG_ODDS), assessValues]) {
        expect(assess(sampleOf(...columnsOf(some)))).toEqual(near(assess(sampleOf(labels, scores))));
      }
    });
    fc.assert(property, { seed: 2 });
  });

  test('tables stay small for many rows, and show a calibrated model as such', () => {
    const random = new Random(1);
    const scores = Array.from({ length: 50_000 }, () => random.normal());
    const large = assessBinary(
      sampleOf(
        scores.map((s) => (random.uniform() < 1 / (1 + Math.exp(-s)) ? 1 : -1)),
        scores,
      ),
      LOG_ODDS,
    );
    expect(large.roc.length).toBeLessThanOrEqual(202);
    expect(large.roc.at(-1)).toMatchObject({ falsePositiveRate: 1, truePositiveRate: 1 });
    expect(large.calibration.map((band) => band.share)).toEqual(Array(10).fill(0.1));
    for (const band of large.calibration) expect(Math.abs(band.predicted - band.observed)).toBeLessThan(0.025);
  });
});

test('several classes', () => {
  const probabilities = [
    [0.5, 0.2, 0.1, 0.25],
    [0.25, 0.6, 0.8, 0.25],
    [0.25, 0.2, 0.1, 0.5],
  ];
  const { measures, confusion } = assessClasses(
    sampleOf(
      [0, 0, 1, 2],
      probabilities.flat().map((p) => Math.log(p) + 900),
    ),
    3,
  );
  const logLoss = -Math.log(0.5 * 0.2 * 0.8 * 0.5) / 4;
  expect(confusion).toEqual([
    [1, 1, 0],
    [0, 1, 0],
    [0, 0, 1],
  ]);
  expect(measures).toEqual(
    near({ logLoss, deviance: 2 * logLoss, accuracy: 0.75, precision: 2.5 / 3, recall: 2.5 / 3, f1: 7 / 9 }),
  );
});

test('values', () => {
  expect(assessValues(sampleOf([1, 2, 6], [2, 2, 4])).measures).toEqual(
    near({ rmse: Math.sqrt(5 / 3), mae: 1, r2: 9 / 14, deviance: 5 / 3 }),
  );
  expect(assessValues(sampleOf([0.1, 0.1, 0.1], [0, 0, 0])).measures).not.toHaveProperty('r2');
});

test('counts', () => {
  const { measures } = assessCounts(sampleOf([0, 4], [0, Math.log(2)]));
  expect(measures).toEqual(near({ rmse: Math.sqrt(2.5), mae: 1.5, r2: 3 / 8, deviance: 4 * Math.log(2) - 1 }));
});
