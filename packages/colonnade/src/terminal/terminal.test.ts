import { expect, test } from 'vitest';
import { Approach } from './approach.ts';
import { measuresTable } from './measures.ts';
import { table } from './table.ts';
import { wrap } from './text.ts';

test("a table lines up its columns, and a user's text cannot drive the terminal", () => {
  expect(
    table([
      ['class', 'rows'],
      ['\u001b[2Jx\n\u202ey', '7'],
    ]).split('\n'),
  ).toEqual(['  class     rows', '   [2Jx y      7']);
});

test('a Chinese character or an emoji takes two columns, and a combining accent none', () => {
  const rows = [
    ['城市', '违约'],
    ['Zu\u0308rich', '7'],
    ['Málaga', '👍🏽'],
  ];
  expect(table(rows).split('\n')).toEqual(['  城市     违约', '  Zu\u0308rich      7', '  Málaga     👍🏽']);
  expect(wrap('北京 上海 广州', 9)).toEqual(['北京 上海', '广州']);
});

test('measures that a set of rows does not define show as a dash, and an absent set is left out', () => {
  const text = measuresTable({ train: { auc: 0.75, rmse: 2 }, alone: undefined, test: { rmse: 3 } });
  expect(text.split('\n').map((line) => line.trim().split(/ +/))).toEqual([
    ['train', 'test'],
    ['AUC', '0.7500', '-'],
    ['RMSE', '2.0000', '3.0000'],
  ]);
});

test('text wraps between words', () => {
  expect(wrap('one two three unbreakable', 7)).toEqual(['one two', 'three', 'unbreakable']);
});

test('progress grows as the falls shrink, and neither goes back nor reaches the end', () => {
  const approach = new Approach(1e-5);
  const objectives = [1, 0.9, 0.899, 0.95, 0.95 - 1e-12];
  const fractions = objectives.map((objective, epoch) => approach.fractionAt({ epoch, objective }));
  expect(fractions).toEqual([0, 1 / 6, 1 / 2, 1 / 2, 0.99].map((fraction) => expect.closeTo(fraction, 6)));
});
