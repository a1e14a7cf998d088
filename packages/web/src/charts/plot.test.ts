import { expect, test } from 'vitest';
import { toHtml } from '../markup/html.ts';
import { plot } from './plot.ts';

function drawn(points, log = false) {
  const series = [{ name: 'line', points, role: 'main' }];
  const html = toHtml(plot({ title: 'Plot', x: { title: 'x' }, y: { title: 'y', log }, series }));
  expect(html).not.toMatch(/NaN|Infinity/);
  return /<polyline points="(.*?)"/.exec(html)[1].split(' ');
}

const pairs = (...values) => values.map((y, x) => [x, y]);

test('a point is drawn where the axes say, with y upwards', () => {
  expect(drawn(pairs(10, 4, 0))).toEqual(['0,0', '50,60', '100,100']);
  expect(drawn(pairs(1, 0.1, 0.01), true)).toEqual(['0,0', '50,50', '100,100']);
});

test('what has no place on the axes is left out', () => {
  expect(drawn(pairs(1, Number.NaN, Number.POSITIVE_INFINITY, 0))).toHaveLength(2);
  expect(drawn(pairs(1, 0, -1), true)).toHaveLength(1);
  expect(drawn([])).toEqual(['']);
});

test('a long history is thinned, and keeps both ends', () => {
  const points = drawn(Array.from({ length: 200_001 }, (_, x) => [x, 1 - x / 200_000]));
  expect(points.length).toBeLessThan(600);
  expect([points[0], points.at(-1)]).toEqual(['0,0', '100,100']);
});
