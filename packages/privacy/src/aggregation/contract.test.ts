import { Random } from '@colonnade/numerics';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { openNetwork } from '../testing/index.ts';
import { VALUE_LIMIT, VOIDABLE_LIMIT, WIDE_LIMIT } from './aggregator.ts';

const floats = (...values) => Float64Array.from(values);
const below = (limit) => fc.double({ min: -limit, max: limit, minExcluded: true, maxExcluded: true, noNaN: true });

/** The sum in exact integers, rounded once at the end. */
const exactSum = (numbers, bits) =>
  Number(numbers.reduce((sum, x) => sum + BigInt(Math.round(x * 2 ** bits)), 0n)) / 2 ** bits;

function sum({ aggregators }, requester, summands, series = 'job') {
  for (const [party, summand] of summands.entries())
    if (party !== requester) aggregators[party].give(series, requester, summand);
  return aggregators[requester].ask(series, summands[requester]);
}

describe.each(['trees', 'pairwise'])('%s', (aggregation) => {
  const open = (parties, options = {}) => openNetwork(parties, { spec: { aggregation }, ...options });

  test.each([2, 3, 8])('a masked sum of %i parties equals the plain sum', async (parties) => {
    const network = await open(parties);
    const each = (value) => fc.array(value, { minLength: parties, maxLength: parties });
    const rows = (limit) => fc.array(each(fc.oneof(below(limit), below(1))), { maxLength: 12 });
    const property = fc.asyncProperty(
      fc.nat(parties - 1),
      rows(VALUE_LIMIT),
      rows(WIDE_LIMIT),
      async (requester, values, wide) => {
        const summands = network.links.map((_, party) => ({
          values: floats(...values.map((row) => row[party])),
          wide: floats(...wide.map((row) => row[party])),
        }));
        const total = await sum(network, requester, summands);
        expect([total.values.length, total.wide.length]).toEqual([values.length, wide.length]);
        for (const [i, row] of values.entries()) expect(total.values[i]).toBe(exactSum(row, 36));
        for (const [i, row] of wide.entries()) {
          const exact = exactSum(row, 112);
          expect(Math.abs(total.wide[i] - exact)).toBeLessThanOrEqual(Math.abs(exact) * Number.EPSILON);
        }
      },
    );
    await fc.assert(property, { seed: parties, numRuns: 60 });
  });

  test('32 parties at the limits do not wrap, and a tiny summand survives huge ones that cancel', async () => {
    const network = await open(32);
    const [value, wide] = [VALUE_LIMIT - 2 ** -20, WIDE_LIMIT - 2 ** 30];
    const summands = network.links.map((_, party) => ({
      values: floats(value, -value),
      wide: floats(wide, -wide, [1e23, 3e-15, -1e23][party] ?? 0),
    }));
    expect(await sum(network, 31, summands)).toEqual({
      values: floats(32 * value, -32 * value),
      wide: floats(32 * wide, -32 * wide, 3e-15),
    });
  });

  test('a total is the same to the last bit whatever the masks, the requester and the order of arrival', async () => {
    const random = new Random(1);
    const draw = () => Float64Array.from({ length: 300 }, () => random.normal() * 10 ** (5 - random.below(20)));
    const summands = Array.from({ length: 5 }, () => ({ values: draw(), wide: draw() }));
    const totals = [];
    for (const requester of summands.keys()) {
      totals.push(await sum(await open(5, { delay: () => random.below(4) }), requester, summands));
    }
    for (const total of totals.slice(1)) expect(total).toEqual(totals[0]);
  });

  test('sums pair up by their order, for all requesters and both series at once', async () => {
    const random = new Random(2);
    const network = await open(4, { delay: () => random.below(3) });
    const summand = (party, requester, series, k) => ({
      values: new Float64Array(k + 1).fill((party + 1) * (100 * requester + 10 * series.length + k)),
    });
    await network.each(async (link, aggregator) => {
      const checks = [];
      for (let k = 0; k < 8; k++) {
        for (const series of link.self % 2 ? ['job', 'steps'] : ['steps', 'job']) {
          for (const requester of link.parties.keys()) {
            const own = summand(link.self, requester, series, k);
            if (requester !== link.self) aggregator.give(series, requester, own);
            else
              checks.push(expect(aggregator.ask(series, own)).resolves.toMatchObject(summand(9, requester, series, k)));
            own.values.fill(Number.NaN);
          }
        }
        await new Promise((resolve) => setTimeout(resolve, random.below(3)));
      }
      await Promise.all(checks);
    });
  });

  test.each([32768, 200_001])('a sum of %i values travels in chunks', async (length) => {
    const network = await open(3);
    const ramp = (slope) => Float64Array.from({ length }, (_, i) => i * slope);
    const summands = [1, 2, 4].map((slope) => ({ values: ramp(slope), wide: ramp(-slope) }));
    const { values, wide } = await sum(network, 1, summands);
    expect(values.length + wide.length).toBe(2 * length);
    expect(values.every((x, i) => x === 7 * i && wide[i] === -x)).toBe(true);
  });

  test.each([
    { values: floats(VALUE_LIMIT) },
    { values: floats(0, Number.NaN) },
    { values: floats(Number.NEGATIVE_INFINITY) },
    { wide: floats(-WIDE_LIMIT) },
    { wide: floats(Number.NaN) },
    { wide: floats(VOIDABLE_LIMIT), mayVoid: true },
  ])('refuses %o, and stays usable', async (summand) => {
    const network = await open(3);
    const overflow = expect.objectContaining({ code: 'SUM_OVERFLOW' });
    expect(() => network.aggregators[1].give('job', 0, summand)).toThrow(overflow);
    expect(() => network.aggregators[0].ask('job', summand)).toThrow(overflow);
    expect(
      (
        await sum(
          network,
          0,
          [1, 2, 3].map((x) => ({ values: floats(x) })),
        )
      ).values,
    ).toEqual(floats(6));
  });

  test('a summand that no message can hold is refused as too large', async () => {
    const { aggregators } = await open(2);
    const tooLarge = expect.objectContaining({ code: 'INPUT_TOO_LARGE' });
    expect(() => aggregators[1].give('job', 0, { wide: new Float64Array(27e6) })).toThrow(tooLarge);
  });

  test('any party can void single totals', async () => {
    const wide = [floats(1, 2, 3, Number.NaN), floats(10, Number.NaN, Number.NaN, 1), floats(100, 5, Number.NaN, 1)];
    const total = await sum(
      await open(3),
      0,
      wide.map((values) => ({ wide: values, mayVoid: true })),
    );
    expect(total.wide).toEqual(floats(111, Number.NaN, Number.NaN, Number.NaN));
  });

  test.each([0, 1, 2])('fails when the summand of party %i has another shape', async (odd) => {
    const network = await open(3);
    const summands = [0, 1, 2].map((party) =>
      party === odd ? { wide: floats(1) } : { values: floats(1, 2, 3, 4, 5) },
    );
    sum(network, 0, summands).catch(() => {});
    await expect(Promise.race(network.links.map((link) => link.closed))).rejects.toMatchObject({ code: 'BAD_FRAME' });
  });

  test('waiting and later requests reject when the link closes', async () => {
    const { aggregators, links } = await open(3);
    const waiting = aggregators[0].ask('steps', {});
    links[0].close();
    await expect(waiting).rejects.toMatchObject({ code: 'LINK_CLOSED' });
    await expect(aggregators[0].ask('job', {})).rejects.toMatchObject({ code: 'LINK_CLOSED' });
  });

  test('each party sends its summand once, so traffic grows in proportion to the parties', async () => {
    for (const parties of [3, 16]) {
      const network = await open(parties);
      const sent = () => network.links.reduce((bytes, link) => bytes + link.bytesSent, 0);
      const before = sent();
      await sum(
        network,
        0,
        network.links.map(() => ({ values: new Float64Array(1024) })),
      );
      expect((sent() - before) / (parties - 1) / 8192).toBeCloseTo(1.01, 1);
    }
  });
});
