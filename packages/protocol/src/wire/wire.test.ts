import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  bytesOf,
  checkTrees,
  encodeMessage,
  frameParts,
  layTrees,
  MAX_BODY_BYTES,
  MAX_PACKET_BYTES,
  MessageReader,
  Packer,
  readPacket,
  ShareAdder,
  Trees,
} from './index.ts';

const coded = (code) => expect.objectContaining({ code });
const header = { run: 2 ** 32 - 1, from: 1, to: 0, kind: 'sealed' };

/** Whatever it is given, `read` may only succeed or throw BAD_FRAME. */
function survivesDamage(bytes, read) {
  const damage = fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.nat(255)), { minLength: 1, maxLength: 3 });
  let refusals = 0;
  const property = fc.property(damage, (changes) => {
    const damaged = new Uint8Array(bytes);
    for (const [at, value] of changes) damaged[at] = value;
    try {
      read(damaged);
    } catch (error) {
      expect(error.code).toBe('BAD_FRAME');
      refusals++;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
  expect(refusals).toBeGreaterThan(100);
}

describe('packets', () => {
  test('frames of one turn share as few packets as the limit allows', async () => {
    const packets = [];
    const packer = new Packer((packet) => packets.push(packet));
    const bodies = [0, 5, ...Array(4).fill(MAX_BODY_BYTES), 1].map((length, i) => Buffer.alloc(length, i));
    for (const body of bodies) packer.add(...frameParts(header, [body]));
    await new Promise(setImmediate);
    expect(packets.map((packet) => readPacket(packet).length)).toEqual([5, 2]);
    for (const packet of packets) expect(packet.buffer.byteLength).toBe(packet.length);
    for (const [i, frame] of packets.flatMap(readPacket).entries()) {
      expect(frame).toMatchObject(header);
      expect(bodies[i].equals(frame.body)).toBe(true);
    }
  });

  test('a packet or frame past its limit is refused', () => {
    expect(() => readPacket(new Uint8Array(MAX_PACKET_BYTES + 1))).toThrow(/packet is longer/);
    expect(() => readPacket(Buffer.concat(frameParts(header, [new Uint8Array(MAX_BODY_BYTES + 1)])))).toThrow(
      /body is longer/,
    );
  });

  test('a damaged packet gets a coded error', () => {
    survivesDamage(
      Buffer.concat([3, 0, 9].flatMap((length) => frameParts(header, [new Uint8Array(length)]))),
      readPacket,
    );
  });
});

describe('messages', () => {
  test('come back whole wherever the stream is cut', () => {
    const message = fc.oneof(
      fc.record({
        kind: fc.constant('align.points'),
        message: fc.record({ points: fc.uint8Array({ maxLength: 99 }) }),
      }),
      fc.record({ kind: fc.constant('product.opened'), message: fc.record({ values: fc.float64Array() }) }),
      fc.record({ kind: fc.constant('align.size'), message: fc.record({ size: fc.nat() }) }),
    );
    const property = fc.property(fc.array(message), fc.integer({ min: 1, max: 40 }), (messages, words) => {
      const stream = Buffer.concat([
        Buffer.of(0),
        ...messages.flatMap(({ kind, message }) => encodeMessage(kind, message)),
      ]);
      const reader = new MessageReader();
      const read = [];
      for (let start = 1; start < stream.length; start += 8 * words)
        read.push(...reader.read(stream.subarray(start, start + 8 * words)));
      expect(read).toEqual(messages);
    });
    fc.assert(property, { seed: 2 });
  });

  test('a view is sent without the rest of its buffer', () => {
    const points = new Uint8Array(64).fill(77).subarray(8, 11);
    expect(Buffer.concat(encodeMessage('align.points', { points })).filter((byte) => byte === 77)).toHaveLength(3);
  });

  test.each([
    ['an unknown kind', 'constructor', {}],
    ['a missing field', 'align.size', {}],
    ['a number that is not finite', 'align.size', { size: Number.NaN }],
    ['bytes in place of floats', 'product.opened', { values: new Uint8Array(8) }],
  ])('%s is refused', (_, kind, message) => {
    expect(() => new MessageReader().read(Buffer.concat(encodeMessage(kind, message)))).toThrow(coded('BAD_FRAME'));
  });

  test('a damaged message gets a coded error', () => {
    const bytes = Buffer.concat(encodeMessage('product.key', { publicKey: new Uint8Array(5), pack: 3 }));
    survivesDamage(bytes, (damaged) => new MessageReader().read(damaged));
  });
});

describe('the share adder', () => {
  const share = (from, number, ...words) => ({
    ...header,
    from,
    kind: 'share',
    body: Buffer.concat([
      Buffer.of(0),
      bytesOf(Uint32Array.of(0, number, words.length, 0)),
      bytesOf(BigInt64Array.from(words)),
    ]).subarray(1),
  });

  test('sends the total once all but the requester have given', () => {
    const adder = new ShareAdder(3);
    expect(adder.add(share(1, 0, -1n, 5n))).toBeUndefined();
    expect(adder.add(share(1, 1, 100n))).toBeUndefined();
    const [total] = readPacket(Buffer.concat(adder.add(share(2, 0, 3n, -7n))));
    expect(total).toMatchObject({ run: header.run, from: 255, to: 0, kind: 'total', body: share(2, 0, 2n, -2n).body });
  });

  test('holds no more than its limit, and frees what it has sent', () => {
    const adder = new ShareAdder(3, 2000);
    for (let number = 0; number < 100; number++) for (const from of [1, 2]) adder.add(share(from, number, 1n));
    for (const number of [100, 101, 102]) adder.add(share(1, number, 1n));
    expect(() => adder.add(share(1, 103, 1n))).toThrow(coded('SUM_BACKLOG'));
  });

  test.each([
    ['twice', share(1, 0, 1n)],
    ['of another length', share(2, 0, 1n, 2n)],
    ['from the requester', share(0, 0, 1n)],
    ['from no member', share(4, 0, 1n)],
    ['with no header', { ...share(2, 0), body: new Uint8Array(8) }],
  ])('refuses a share %s', (_, frame) => {
    const adder = new ShareAdder(4);
    adder.add(share(1, 0, 1n));
    expect(() => adder.add(frame)).toThrow(coded('BAD_FRAME'));
  });
});

describe('trees', () => {
  test("the coordinator's keep the rule for 2 to 32 parties", () => {
    for (let parties = 2; parties <= 32; parties++)
      expect(() => checkTrees(Trees.parse(layTrees(parties)), parties)).not.toThrow();
  });

  test.each([
    ['two children of the requester', [0, 0, 0, 1, 1]],
    ['a parent in both trees', [0, 0, 1, 4, 1]],
    ['a cycle', [0, 0, 3, 2, 1]],
    ['a second root', [0, 0, 2, 1, 1]],
    ['a requester with a parent', [1, 0, 1, 1, 1]],
    ['a parent that is no party', [0, 0, 1, 1, 5]],
    ['a party left out', [0, 0, 1, 1]],
  ])('%s is refused', (_, values) => {
    const trees = layTrees(5);
    expect(() => checkTrees(trees.with(0, { ...trees[0], values }), 5)).toThrow(coded('UNSAFE_TREES'));
  });
});
