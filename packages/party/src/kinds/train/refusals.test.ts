import { describe, expect, test } from 'vitest';
import { dataset, people, play, threeParties } from '../testing/play.ts';

const rows = people(60).map((row, i) => ({ ...row, w: 1 + (i % 3) }));
const bank = (more = {}, own = rows) => ({ dataset: dataset(own, ['a', 'b', 'y', 'w'], { label: 'y', ...more }) });
const shop = (own = rows) => ({ dataset: dataset(own, ['c', 'd']) });
const labelledShop = (own = rows) => ({ dataset: dataset(own, ['c', 'd', 'y'], { label: 'y' }) });

describe('before any data moves', () => {
  const consent = { labelModes: ['sealed'], minRows: 0 };
  test.each([
    ['hinge loss under private labels', { bank: bank(), shop: shop() }, { loss: 'smoothed-hinge' }, /--labels sealed/],
    [
      'class weights under private labels',
      { bank: bank(), shop: shop() },
      { classWeight: 'balanced' },
      /--labels sealed/,
    ],
    ['row weights under private labels', { bank: bank({ weight: 'w' }), shop: shop() }, {}, /row weights.*sealed/],
    [
      'mini-batches under sealed labels',
      { bank: bank(), shop: shop() },
      { labels: 'sealed', algorithm: 'asysqn-saga' },
      /lbfgs/,
    ],
    [
      'shared labels that one lacks',
      { bank: bank(), shop: shop() },
      { labels: 'shared' },
      /Party shop.*--labels private/,
    ],
    ['shared weights that one lacks', { bank: bank({ weight: 'w' }), shop: labelledShop() }, {}, /Party shop.*weights/],
    [
      'weights apart from the labels',
      { bank: bank(), shop: { dataset: dataset(rows, ['c', 'w'], { weight: 'w' }) } },
      { labels: 'sealed' },
      /Party bank.*another party holds the row weights/,
    ],
    ['test rows that one lacks', { bank: { ...bank(), test: rows }, shop: shop() }, {}, /Party shop.*test/],
    ['no labels at all', { bank: shop(), shop: shop() }, {}, /None of bank, shop has a label/],
    [
      'a mode that was not approved',
      { bank: bank(), shop: { ...shop(), consent } },
      {},
      /Party shop.*approved for sealed/,
    ],
    [
      'a label holder that was not approved',
      { shop: labelledShop(), bank: { ...bank(), consent: { ...consent, labelHolder: 'bank' } } },
      { labels: 'sealed' },
      /Party bank.*shop holds the labels, but the job was approved with bank/,
    ],
  ])('refuses %s', async (_, input, spec, message) => {
    const { error, network } = await play(input, { spec });
    expect(error.message).toMatch(message);
    const kinds = network.received(1).map(({ kind }) => kind);
    expect(kinds.filter((kind) => !['link.ready', 'job.offer', 'align.size'].includes(kind))).toEqual([]);
  });
});

describe('after alignment', () => {
  const renamed = rows.map((row) => ({ ...row, id: row.id.toUpperCase() }));
  const flipped = rows.with(7, { ...rows[7], y: rows[7].y === 'yes' ? 'no' : 'yes' });
  const wide = rows.map((row, i) => ({ id: row.id, ...Array.from({ length: 16 }, (_, k) => Math.sin(i * (k + 1))) }));
  const wideBank = { dataset: { source: wide.map((row, i) => ({ ...row, y: rows[i].y })), id: 'id', label: 'y' } };
  const flat = rows.map((row) => ({ ...row, a: 1, b: 1, c: 1, d: 1, w: 1 }));
  test.each([
    ['NO_COMMON_IDS', { bank: bank(), shop: shop(renamed) }, /letter case/],
    ['TOO_FEW_ROWS', { bank: bank(), shop: shop(rows.slice(0, 3)) }, /Only 3 IDs/],
    [
      'TOO_FEW_ROWS',
      { bank: bank(), shop: { ...shop(), consent: { labelModes: ['private'], minRows: 61 } } },
      /Party shop.*61/,
    ],
    ['LABEL_ONE_CLASS', { bank: bank(), shop: shop(rows.filter(({ y }) => y === 'no')) }, /Party bank/],
    ['LABELS_DIFFER', { bank: bank(), shop: labelledShop(flipped) }, /differ/],
    ['BLOCK_TOO_WIDE', { bank: bank(), shop: { dataset: { source: wide, id: 'id' } } }, /Party shop: Its 16 features/],
    ['BLOCK_TOO_WIDE', { bank: wideBank, shop: shop() }, /Party bank: Its 16 features/],
    ['NO_FEATURES', { bank: bank({}, flat), shop: shop(flat) }, /No party/],
  ])('refuses with %s', async (code, input, message) => {
    const { error, eventsOf } = await play(input);
    expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
    expect(eventsOf(1, 'phase').map(({ phase }) => phase)).not.toContain('training');
  });

  test.each([
    [0.001, /leaves 60 to train on and 0 to test on/],
    [0.15, /leaves 9 to test on, and that takes 10/],
    [0.5, /Party shop.*leaves 30 to train on, and that takes 31/],
  ])('refuses a holdout of %d', async (holdout, message) => {
    const input = threeParties(rows);
    input.shop.consent = { labelModes: ['private'], minRows: 31 };
    const { error } = await play(input, { spec: { holdout } });
    expect(error).toMatchObject({ code: 'TOO_FEW_ROWS', message: expect.stringMatching(message) });
  });
});
