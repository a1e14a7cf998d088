import { createCipheriv, createHash, randomInt } from 'node:crypto';
import { Random } from '@colonnade/numerics';
import { checkTrees, layTrees, SHARE_HEADER_BYTES } from '@colonnade/protocol';
import { describe, expect, test } from 'vitest';
import { openNetwork } from '../testing/index.ts';
import { encodeSummand } from './fixed-point.ts';
import { MaskedAggregator } from './masked-aggregator.ts';
import { pairwiseRoute } from './pairwise-route.ts';
import { treeRoute } from './tree-route.ts';

const LENGTH = 192;
const upTo = (count) => Array.from({ length: count }, (_, i) => i);
const keystream = (key, bytes) =>
  createCipheriv('aes-128-ctr', key.subarray(0, 16), key.subarray(16)).update(Buffer.alloc(bytes));
const bytesIn = (array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength);

/** The lowest bit of each word. Sums modulo 2^64 are sums modulo 2 there, so a linear relation shows in these rows. */
const lowBits = (words) =>
  BigInt(
    `0b${upTo(LENGTH)
      .map((i) => bytesIn(words)[8 * i] & 1)
      .join('')}`,
  );

function rank(rows) {
  const basis = [];
  for (const row of rows) {
    let rest = row;
    for (const base of basis) if ((rest ^ base) < rest) rest ^= base;
    if (rest !== 0n) basis.push(rest);
  }
  return basis.length;
}

/** Runs one real sum over bare links, keeping each party's summand, all keystreams that it can make, and all it is sent. */
function observe(parties, requester, route) {
  const pairKey = (a, b, label) =>
    createHash('sha256')
      .update(`${Math.min(a, b)} ${Math.max(a, b)} ${label}`)
      .digest();
  const streams = (party) =>
    upTo(parties)
      .filter((peer) => peer !== party)
      .map((peer) => keystream(pairKey(party, peer, `mask job ${requester}`), 8 * LENGTH));
  const views = upTo(parties).map((party) => streams(party).map(lowBits));
  const [handlers, shares] = [[], []];
  const aggregators = upTo(parties).map((self) => {
    const link = {
      self,
      parties: upTo(parties),
      closed: new Promise(() => {}),
      close: (cause) => expect.unreachable(cause),
      pairKey: (peer, label) => pairKey(self, peer, label),
      listen: (_, handler) => handlers.push(handler),
      listenForTotals() {},
      sendFrame: (_to, _kind, [, words]) => shares.push(lowBits(words)),
      send(to, _kind, message) {
        views[to].push(lowBits(message.words));
        handlers[to](message, self);
      },
    };
    return new MaskedAggregator(link, route(link));
  });
  const summands = aggregators.map((aggregator, party) => {
    const summand = { values: Float64Array.from({ length: LENGTH }, () => randomInt(2 ** 40) / 2 ** 36) };
    if (party === requester) aggregator.ask('job', summand);
    else aggregator.give('job', requester, summand);
    return lowBits(encodeSummand(summand).words);
  });

  /** How many independent combinations of the others' summands lie in the span of all that `curious` have seen. */
  function learned(curious, overheard = []) {
    const view = [...curious.flatMap((party) => [summands[party], ...views[party]]), ...overheard];
    const secrets = summands.filter((_, party) => !curious.includes(party));
    return rank(view) + rank(secrets) - rank([...view, ...secrets]);
  }
  return { learned, shares };
}

function learnedInTrees(parties, requester, trees) {
  const { learned } = observe(parties, requester, (link) => treeRoute({ ...link, session: { trees } }));
  return upTo(parties).map((party) => learned([party]));
}

const onlyTheTotal = (parties, requester) => upTo(parties).map((party) => Number(party === requester));

describe('the rank of what one party receives in both trees', () => {
  test.each(upTo(33).slice(3))("holds only the requester's total with %i parties", (parties) => {
    for (const requester of parties <= 8 ? upTo(parties) : [(parties * 5) % 9]) {
      expect(learnedInTrees(parties, requester, layTrees(parties))).toEqual(onlyTheTotal(parties, requester));
    }
  });

  test.each([3, 8, 32])("holds every child's summand when the two trees of %i parties are equal", (parties) => {
    const equal = layTrees(parties).map(({ values }) => ({ values, masks: values }));
    expect(learnedInTrees(parties, 0, equal)[1]).toBe(parties - 2);
    expect(() => checkTrees(equal, parties)).toThrow(expect.objectContaining({ code: 'UNSAFE_TREES' }));
  });

  test('holds only the total in any trees that a party would accept, however deep', () => {
    const random = new Random(4);
    const randomTree = () => {
      const order = [0, ...random.permutation(5).map((party) => party + 1)];
      return upTo(6).map((party) => order[order.indexOf(party) < 2 ? 0 : 1 + random.below(order.indexOf(party) - 1)]);
    };
    for (let accepted = 0; accepted < 25; ) {
      const trees = layTrees(6).with(0, { values: randomTree(), masks: randomTree() });
      try {
        checkTrees(trees, 6);
      } catch {
        continue;
      }
      expect(learnedInTrees(6, 0, trees)).toEqual(onlyTheTotal(6, 0));
      accepted++;
    }
  });
});

test('two colluding parents learn the summands of their common children, as the docs warn', () => {
  expect(observe(8, 0, (link) => treeRoute({ ...link, session: { trees: layTrees(8) } })).learned([1, 7])).toBe(5);
});

test('pairwise shares tell the coordinator and all but two parties only the sum of those two', () => {
  const { learned, shares } = observe(8, 0, pairwiseRoute);
  expect(shares).toHaveLength(7);
  expect(learned([], shares)).toBe(0);
  expect(learned([1, 2, 3, 4, 5, 6], shares)).toBe(0);
  expect(learned([0, 1, 2, 3, 4, 5], shares)).toBe(1);
});

describe.each(['trees', 'pairwise'])('a recording of all that the coordinator relays for %s', (aggregation) => {
  test.each([2, 4])('holds no summand, mask or total of %i parties, and nothing twice', async (parties) => {
    const network = await openNetwork(parties, { spec: { aggregation }, record: true });
    const random = new Random(parties);
    const summands = upTo(parties).map(() => ({
      values: Float64Array.from({ length: LENGTH }, () => random.normal()),
    }));
    const secrets = summands.flatMap((summand) => [summand.values, encodeSummand(summand).words]);
    for (const series of ['job', 'steps', 'job']) {
      for (const requester of upTo(parties)) {
        const totals = await network.each(({ self }, aggregator) =>
          self === requester
            ? aggregator.ask(series, summands[self])
            : aggregator.give(series, requester, summands[self]),
        );
        secrets.push(totals[requester].values, encodeSummand(totals[requester]).words);
        for (const link of network.links) {
          for (const peer of upTo(link.self))
            secrets.push(keystream(link.pairKey(peer, `mask ${series} ${requester}`), 16 * LENGTH));
        }
      }
    }
    const wordsIn = (array) => bytesIn(array).toString('hex').match(/.{16}/g);
    const contents = (kinds) =>
      network.frames
        .filter(({ kind }) => kinds.includes(kind))
        .flatMap(({ kind, body }) => wordsIn(body.subarray(kind === 'sealed' ? 0 : SHARE_HEADER_BYTES)));
    const relayed = new Set(contents(['sealed', 'share', 'total']));
    expect(relayed.size).toBeGreaterThanOrEqual(3 * parties * (parties - 1) * LENGTH);
    expect(secrets.flatMap(wordsIn).filter((word) => relayed.has(word))).toEqual([]);

    // Each summand was given many times. Even with the seals off, a mask that came twice would show as a repeated word.
    const opened = upTo(parties).flatMap((party) =>
      network.received(party).flatMap(({ message }) => wordsIn(message.words)),
    );
    const masked = [...opened, ...contents(['share'])];
    expect(new Set(masked).size).toBe(3 * parties * (parties - 1) * LENGTH);
  });
});

test('the digits of a wide value are blurred by carries of 18 bits', () => {
  const { words } = encodeSummand({ wide: new Float64Array(2000).fill(Math.PI) });
  for (const digit of upTo(4)) {
    const carries = upTo(2000).map((i) => Number(BigInt.asIntN(64, words[5 * i + digit]) >> 40n));
    expect(new Set(carries).size).toBeGreaterThan(1950);
    expect(Math.max(...carries) - Math.min(...carries)).toBeGreaterThan(0.98 * 2 ** 18);
  }
});
