import { CHUNK_BYTES, COORDINATOR, frameParts, layTrees, MAX_PACKET_BYTES, readPacket } from '@colonnade/protocol';
import { describe, expect, test } from 'vitest';
import { makeSessions, Network, openNetwork } from '../testing/index.ts';
import { Identity } from './identity.ts';
import { SealedLink } from './sealed-link.ts';

const rewritten = (frame, changes, body = frame.body) => Buffer.concat(frameParts({ ...frame, ...changes }, [body]));
const failsWith = (promise, code) => expect(promise).rejects.toMatchObject({ code });
const flipped = (bytes, at) => bytes.map((byte, i) => (i === (at + bytes.length) % bytes.length ? byte ^ 1 : byte));

describe('an open link', () => {
  test('keeps the order of each sender and kind, whether a message or its receiver comes first', async () => {
    const { links } = await openNetwork(3, { delay: ({ from }) => (from === 1 ? 5 : 0) });
    const early = links[0].receive(1, 'align.size');
    for (const size of [1, 2, 3])
      for (const from of [1, 2]) links[from].broadcast('align.size', { size: 10 * from + size });
    const later = [2, 1, 2, 2, 1].map((from) => links[0].receive(from, 'align.size'));
    expect((await Promise.all([early, ...later])).map(({ size }) => size)).toEqual([11, 21, 12, 22, 23, 13]);
  });

  test('hands a listener the waiting messages first, and keeps those that come after it stops', async () => {
    const { links } = await openNetwork(2);
    const deliver = async (size) => {
      links[1].send(0, 'align.size', { size });
      links[1].send(0, 'product.columns', { columns: 0 });
      await links[0].receive(1, 'product.columns');
    };
    const heard = [];
    await deliver(1);
    const stop = links[0].listen('align.size', ({ size }, from) => heard.push([from, size]));
    await deliver(2);
    stop();
    await deliver(3);
    expect(heard).toEqual([
      [1, 1],
      [1, 2],
    ]);
    expect(await links[0].receive(1, 'align.size')).toEqual({ size: 3 });
  });

  test('carries a large message in chunks, as it was when sent, and counts every byte', async () => {
    const { links, frames } = await openNetwork(2, { record: true });
    const values = Float64Array.from({ length: 300_000 }, (_, i) => i / 3);
    links[0].send(1, 'product.opened', { values });
    values.fill(0);
    const received = (await links[1].receive(0, 'product.opened')).values;
    expect(received.length === 300_000 && received.every((value, i) => value === i / 3)).toBe(true);
    const sent = frames.filter(({ from }) => from === 0);
    expect(Math.max(...sent.map(({ body }) => body.length))).toBe(CHUNK_BYTES + 16);
    expect(links[0].bytesSent).toBe(sent.reduce((sum, { bytes }) => sum + bytes.length, 0));
  });

  test('sends what is queued when it closes, and rejects all that waits', async () => {
    const { links } = await openNetwork(2);
    const waiting = links[0].receive(1, 'align.size');
    links[0].send(1, 'align.size', { size: 4 });
    links[0].close();
    for (const promise of [waiting, links[0].closed, links[0].receive(1, 'align.size')])
      await failsWith(promise, 'LINK_CLOSED');
    expect(await links[1].receive(0, 'align.size')).toEqual({ size: 4 });
  });

  test('fails with the error of a listener', async () => {
    const { links } = await openNetwork(2);
    links[0].listen('align.size', () => {
      throw new Error('No room');
    });
    links[1].send(0, 'align.size', { size: 1 });
    await expect(links[0].closed).rejects.toThrow('No room');
  });

  test('fails on a message that breaks its schema, without quoting it', async () => {
    const { links } = await openNetwork(2);
    links[1].send(0, 'align.size', { size: 1, 'customer-17': true });
    await failsWith(links[0].closed, 'BAD_FRAME');
    await expect(links[0].closed).rejects.not.toThrow('customer');
  });
});

describe('a frame is refused when it is', () => {
  /** Two frames from party 1 to party 0, one from 1 to 2 and one from 0 to 1, all held back by the relay. */
  async function intercept() {
    const network = await openNetwork(3, { record: true });
    network.options.drop = () => true;
    const [first, second, aside, back] = [
      [1, 0],
      [1, 0],
      [1, 2],
      [0, 1],
    ].map(([from, to]) => {
      network.links[from].send(to, 'align.size', { size: 5 });
      network.links[from].flush();
      return network.frames.at(-1);
    });
    return {
      link: network.links[0],
      first,
      second,
      aside,
      back,
      hello: network.frames.find(({ from, to }) => from === 1 && to === 0),
    };
  }

  test.each([
    ['replayed', 'FRAME_FORGED', ({ first }) => [first.bytes, first.bytes]],
    ['reordered, or follows a lost one', 'FRAME_FORGED', ({ second }) => [second.bytes]],
    ['altered', 'FRAME_FORGED', ({ first }) => [flipped(first.bytes, 20)]],
    ['given another tag', 'FRAME_FORGED', ({ first }) => [flipped(first.bytes, -1)]],
    ['cut short', 'FRAME_FORGED', ({ first }) => [rewritten(first, {}, first.body.subarray(0, 8))]],
    ['readdressed', 'FRAME_FORGED', ({ aside }) => [rewritten(aside, { to: 0 })]],
    ['passed off as from another member', 'FRAME_FORGED', ({ first }) => [rewritten(first, { from: 2 })]],
    ['reflected to its sender', 'FRAME_FORGED', ({ back }) => [rewritten(back, { from: 1, to: 0 })]],
    ['misdelivered', 'BAD_FRAME', ({ aside }) => [aside.bytes]],
    ['of another run', 'BAD_FRAME', ({ first }) => [rewritten(first, { run: 8 })]],
    ['from no member', 'BAD_FRAME', ({ first }) => [rewritten(first, { from: 3 })]],
    ['a second hello', 'BAD_FRAME', ({ hello }) => [hello.bytes]],
    [
      'a total in a job that uses trees',
      'BAD_FRAME',
      ({ first }) => [rewritten(first, { kind: 'total', from: COORDINATOR })],
    ],
    ['malformed', 'BAD_FRAME', ({ first }) => [first.bytes.subarray(0, 30)]],
    ['too large', 'BAD_FRAME', () => [new Uint8Array(MAX_PACKET_BYTES + 1)]],
  ])('%s', async (_, code, packets) => {
    const { link, ...frames } = await intercept();
    for (const packet of packets(frames)) link.deliver(packet);
    await failsWith(link.closed, code);
  });

  test('bad, and that fails its own job alone', async () => {
    const [spoilt, sound] = await Promise.all([intercept(), intercept()]);
    spoilt.link.deliver(sound.first.bytes);
    await failsWith(spoilt.link.closed, 'FRAME_FORGED');
    sound.link.deliver(sound.first.bytes);
    expect(await sound.link.receive(1, 'align.size')).toEqual({ size: 5 });
  });
});

describe('the handshake catches', () => {
  function helloOf(session) {
    const frames = [];
    new SealedLink(session, (packet) => frames.push(...readPacket(packet))).flush();
    return frames[0].body;
  }

  const withHello = (sessions, swap) =>
    new Network(sessions, {
      tamper: (frame) => [
        frame.kind === 'hello' && frame.from === 1 ? rewritten(frame, {}, swap(frame.body)) : frame.bytes,
      ],
    });

  test.each([
    ['a swapped exchange key', (hello) => flipped(hello, 40)],
    [
      "a hello under the coordinator's own identity",
      (_, sessions) => helloOf({ ...sessions[1], identity: Identity.generate().toJSON() }),
    ],
    ['a member who poses as another', (_, sessions) => helloOf({ ...sessions[1], identity: sessions[2].identity })],
    ["another member's own hello", (_, sessions) => helloOf(sessions[2])],
  ])('%s', async (_, swap) => {
    const sessions = makeSessions(3);
    const { opened } = withHello(sessions, (hello) => swap(hello, sessions)).links[0];
    await failsWith(opened, 'KEY_MISMATCH');
    await expect(opened).rejects.toThrow('party2');
  });

  test.each([
    ['label mode', ({ spec }) => ({ spec: { ...spec, labels: 'shared' } })],
    ['penalty', ({ spec }) => ({ spec: { ...spec, l2: 0 } })],
    ['dataset', ({ spec }) => ({ spec: { ...spec, parties: { ...spec.parties, party1: 'other' } } })],
    ['job', () => ({ job: 'other' })],
    ['attempt', () => ({ attempt: 2 })],
    ['purpose', () => ({ purpose: 'score' })],
    ['pair of trees', ({ trees }) => ({ trees: trees.map(({ values, masks }) => ({ values: masks, masks: values })) })],
  ])('a party that was shown another %s', async (_, change) => {
    const sessions = makeSessions(3, { labels: 'sealed' });
    const { links } = new Network(sessions.with(1, { ...sessions[1], ...change(sessions[1]) }));
    await Promise.all([0, 2].map((party) => failsWith(links[party].opened, 'SPEC_MISMATCH')));
  });

  test('a whole earlier run, replayed under the same job and attempt', async () => {
    const sessions = makeSessions(2);
    const earlier = new Network(sessions, { record: true });
    await earlier.each((link) => link.opened);
    const link = new SealedLink(sessions[0], () => {});
    for (const frame of earlier.frames) if (frame.to === 0) link.deliver(frame.bytes);
    await failsWith(link.opened, 'FRAME_FORGED');
    expect(link.pairKey(1, 'mask job 0')).not.toEqual(earlier.links[0].pairKey(1, 'mask job 0'));
  });

  test.each([
    ['a partner with no pinned card', 'KEY_MISMATCH', { partners: {} }],
    ['a job that leaves this party out', 'SPEC_MISMATCH', { name: 'stranger' }],
    ['trees for fewer parties', 'UNSAFE_TREES', { trees: layTrees(2) }],
  ])('%s, before it sends anything', (_, code, change) => {
    const open = () => new SealedLink({ ...makeSessions(3)[0], ...change }, () => expect.unreachable());
    expect(open).toThrow(expect.objectContaining({ code }));
  });

  test('no difference in the order of fields', async () => {
    const [first, second] = makeSessions(2);
    const spec = Object.fromEntries(Object.entries({ ...second.spec, step: undefined }).reverse());
    expect(await new Network([first, { ...second, spec }]).each((link) => link.opened)).toHaveLength(2);
  });
});
