import { expect, test } from 'vitest';
import { isStraggler } from './activity.ts';

test.each([
  ['even work', [100, 96, 104], [0.4, 0.4, 0.5], []],
  ['one party with few updates', [100, 30, 104], [0.4, 0.9, 0.5], [1]],
  ['the slower of two', [35, 100], [0.9, 0.4], [0]],
  ['one fast party among ordinary ones', [300, 100, 96, 104], [0.4, 0.4, 0.4, 0.4], []],
  ['a start, before there is anything to compare', [8, 1, 7], [0.4, 0.4, 0.4], []],
  ['steps in unison, with all waiting for one', [40, 40, 40], [0.1, 0.2, 0.8], [2]],
  ['steps in unison, with all waiting for the network', [40, 40, 40], [0.01, 0.01, 0.1], []],
])('stragglers in %s', (_, updates, busy, expected) => {
  const parties = updates.map((count, party) => ({ updates: count, busy: busy[party] }));
  expect([...parties.keys()].filter((party) => isStraggler(parties[party], parties))).toEqual(expected);
});
