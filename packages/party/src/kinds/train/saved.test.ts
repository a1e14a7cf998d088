import { describe, expect, test } from 'vitest';
import { restore, save } from '../../job/saved.ts';
import { dataset, people, play } from '../testing/play.ts';

const rows = people(80);
const bytesOf = (events) => events.map(({ bytes }) => bytes);

function pair(bank = {}, shop = {}, shopRows = rows.slice(5)) {
  return {
    bank: { dataset: dataset(rows, ['a', 'b', 'y'], { label: 'y' }), ...bank },
    shop: { dataset: dataset(shopRows, ['c', 'd', 'y'], { label: 'y' }), ...shop },
  };
}

describe('an alignment', async () => {
  const alignments = ({ eventsOf }) => [0, 1].map((party) => ({ alignment: eventsOf(party, 'alignment')[0].bytes }));
  const reuse = ({ eventsOf }) => [0, 1].map((party) => eventsOf(party, 'aligned')[0].reused);
  const first = await play(pair());
  const [bank, shop] = alignments(first);

  test('is reused when all hold the same one', async () => {
    const again = await play(pair(bank, shop));
    expect(reuse(again)).toEqual([true, true]);
    expect(again.summary.objective).toBe(first.summary.objective);
  });

  test('is made again when one party lacks it, holds another, or has other IDs', async () => {
    const without = await play(pair(bank));
    expect(reuse(without)).toEqual([false, false]);
    expect(reuse(await play(pair(bank, alignments(without)[1])))).toEqual([false, false]);
    const reordered = await play(pair(bank, shop, rows.slice(5).toReversed()));
    expect(reuse(reordered)).toEqual([false, false]);
    // A column's mean is summed in the file's order, which moves its last digit.
    expect(reordered.summary.objective).toBeCloseTo(first.summary.objective, 10);
  });
});

describe('checkpoints', async () => {
  const resumed = ({ eventsOf }) => [0, 1].map((party) => eventsOf(party, 'resumed')[0]?.epoch);
  const saved = ({ eventsOf }) => [0, 1].map((party) => bytesOf(eventsOf(party, 'checkpoint')));
  const first = await play(pair({ checkpoints: [] }, { checkpoints: [] }));
  const [bank, shop] = saved(first);

  test('resume from the newest that all hold, and reach the same optimum', async () => {
    const again = await play(pair({ checkpoints: bank.slice(0, 3) }, { checkpoints: shop.slice(0, 2) }));
    expect(resumed(again)).toEqual([2, 2]);
    expect(again.summary.history.slice(0, 3)).toEqual(first.summary.history.slice(0, 3));
    expect(again.summary.objective).toBeCloseTo(first.summary.objective, 6);
  });

  test('of different attempts do not mix', async () => {
    const other = saved(await play(pair({ checkpoints: [] }, { checkpoints: [] })));
    expect(resumed(await play(pair({ checkpoints: bank }, { checkpoints: other[1] })))).toEqual([undefined, undefined]);
  });

  test('lapse when one cell changes at one party', async () => {
    const changed = rows.slice(5).with(9, { ...rows[14], c: 0.123 });
    expect(resumed(await play(pair({ checkpoints: bank }, { checkpoints: shop }, changed)))).toEqual([
      undefined,
      undefined,
    ]);
  });
});

describe('the stored formats', () => {
  const VERSION_1 = {
    alignment: '{"format":"colonnade-alignment","version":1,"mark":"m","digest":"d","rows":"AgAAAAAAAAA="}',
    checkpoint:
      '{"format":"colonnade-checkpoint","version":1,"mark":"m","digest":"d","epoch":3,"weights":"AAAAAAAA+D8=","updates":7,"history":[]}',
  };

  const open = (kind) => restore(kind, Buffer.from(VERSION_1[kind]), expect.unreachable);

  test('of version 1 open', () => {
    expect(open('alignment').rows).toEqual(Int32Array.of(2, 0));
    expect(open('checkpoint')).toMatchObject({ epoch: 3, updates: 7, weights: Float64Array.of(1.5) });
  });

  const current = Buffer.from(save('checkpoint', open('checkpoint'))).toString();

  test.each([
    [current.replace('AAAAAAAA+D8=', 'AAAAAAAA+H8='), /damaged/],
    [VERSION_1.checkpoint.replace('"version":1', '"version":2'), /newer release/],
    [VERSION_1.checkpoint.slice(0, 50), /damaged/],
    [VERSION_1.checkpoint.replace('AAAAAAAA+D8=', 'AAAA'), /damaged/],
  ])('are passed over with a warning where they cannot be used', (text, warning) => {
    const warnings = [];
    expect(restore('checkpoint', Buffer.from(text), (message) => warnings.push(message))).toBeUndefined();
    expect(warnings).toEqual([expect.stringMatching(warning)]);
  });
});
