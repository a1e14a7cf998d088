import { readFileSync } from 'node:fs';
import { Duplex } from 'node:stream';
import { Peer } from '@colonnade/cluster';
import { makeSessions, Network } from '@colonnade/privacy/testing';
import * as protocol from '@colonnade/protocol';
import fc from 'fast-check';
import { afterAll, expect } from 'vitest';
import { Joined } from '../../packages/party/src/workers/relay.ts';
import { packed } from '../../packages/party/src/workers/wire.ts';
import { editedBytes, editedJson, fuzz, unlessRefused } from './fuzz.ts';

const { encodeMessage, frameParts, JobSpec, MESSAGES, MessageReader, readPacket } = protocol;

const tally = {};
afterAll(() => console.log(tally));
function counted(name, result) {
  const key = `${name} ${result ? 'accepted' : 'refused'}`;
  tally[key] = (tally[key] ?? 0) + 1;
  return result;
}

/** A value that fits a published schema, so that those are checked against the code too. */
function fitting(schema) {
  const { type, binary, properties = {}, minimum = -9, maximum = 9e15, exclusiveMinimum, exclusiveMaximum } = schema;
  if (binary) return binary === 'bytes' ? fc.uint8Array() : fc.float64Array();
  if (schema.enum) return fc.constantFrom(...schema.enum);
  if (type === 'string')
    return schema.pattern ? fc.stringMatching(new RegExp(schema.pattern)) : fc.string({ unit: 'binary' });
  if (type === 'boolean') return fc.boolean();
  if (type === 'array') return fc.array(fitting(schema.items), { minLength: schema.minItems, maxLength: 3 });
  if (type === 'integer') return fc.integer({ min: minimum, max: exclusiveMaximum ? exclusiveMaximum - 1 : maximum });
  if (type === 'number')
    return fc
      .double({ min: exclusiveMinimum === undefined ? minimum : 1e-300, max: maximum, noNaN: true })
      .map((x) => x + 0);
  const fields = Object.entries(properties).map(([name, field]) => [name, fitting(field)]);
  return fc.record(Object.fromEntries(fields), { requiredKeys: schema.required ?? [], noNullPrototype: true });
}

const schemas = JSON.parse(readFileSync('protocols/schemas/messages.json', 'utf8')).$defs;
const letter = fc.oneof(
  ...Object.keys(MESSAGES).map((kind) => fc.record({ kind: fc.constant(kind), message: fitting(schemas[kind]) })),
);
const letters = fc.sample(letter, { numRuns: 300, seed: 1 });
const streamOf = (all) => Buffer.concat(all.flatMap(({ kind, message }) => encodeMessage(kind, message)));

function* cut(bytes, lengths) {
  for (let at = 0, k = 0; at < bytes.length; at += lengths[k++ % lengths.length])
    yield bytes.subarray(at, at + lengths[k % lengths.length]);
}
const cuts = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });

fuzz('messages come back whole, however they are cut', fc.tuple(fc.array(letter), cuts), ([sent, words]) => {
  const reader = new MessageReader();
  const chunks = [
    ...cut(
      streamOf(sent),
      words.map((count) => 8 * count),
    ),
  ];
  expect(chunks.flatMap((chunk) => reader.read(chunk))).toEqual(sent);
});

const editedStream = fc.oneof(
  editedBytes(
    letters.map((one) => streamOf([one])),
    ['"floats"', '"bytes"', '"__proto__"', '1e999', '-0'],
  ),
  editedJson(letters.map(({ message, kind }) => ({ [kind]: message }))).map((edited) =>
    streamOf(Object.entries(edited).map(([kind, message]) => ({ kind, message: Object(message) }))),
  ),
);
fuzz('edited messages', editedStream, async (bytes) => {
  const read = counted('messages', await unlessRefused(() => new MessageReader().read(bytes)));
  if (read) expect(JSON.stringify(new MessageReader().read(streamOf(read)))).toBe(JSON.stringify(read));
});

const packet = Buffer.concat(
  ['hello', 'share', 'share', 'total'].flatMap((kind, from) =>
    frameParts({ run: 7, from, to: 0, kind }, [new Uint8Array(24)]),
  ),
);
fuzz('edited packets', editedBytes([packet]), async (bytes) => {
  const frames = counted('packets', await unlessRefused(() => readPacket(bytes)));
  if (!frames) return;
  expect(Buffer.concat(frames.flatMap((frame) => frameParts(frame, [frame.body])))).toEqual(bytes);
  const adder = new protocol.ShareAdder(3);
  for (const frame of frames) await unlessRefused(() => adder.add(frame));
});

const parties = { bank: 'loans', shop: 'sales' };
const specs = [
  { kind: 'predict', model: 'm', name: 'Scores', parties },
  { parties, labels: 'blind', l2: 'auto', loss: 'logistic', points: '600:50:20', bins: 16, holdout: 0.2 },
  { parties, auto: ['l1'], l1: 0, loss: 'tweedie', power: 1.5, inference: true, labels: 'shared', seed: 3 },
];
fuzz('job specs', editedJson(specs), async (json) => {
  const { data } = protocol.ServedSpec.safeParse(protocol.withModeDefaults(json));
  if (!counted('specs', data)) return;
  const spec = protocol.withAutoListed(data);
  const offered = protocol.parseEvent(
    protocol.COORDINATOR_EVENTS,
    'offer',
    JSON.parse(JSON.stringify({ job: 'j', spec })),
  );
  expect(protocol.isSameSpec(offered.spec, spec)).toBe(true);
  expect(protocol.isSameSpec(JobSpec.parse(protocol.canonicalSpec(spec)), spec)).toBe(true);
  await unlessRefused(() => protocol.checkCombination(spec));
});

const sessions = makeSessions(3);
const change = fc.record({
  frame: fc.nat(11),
  at: fc.noBias(fc.nat()),
  by: fc.integer({ min: 1, max: 255 }),
  kind: fc.constantFrom('byte', 'byte', 'cut', 'twice'),
});
fuzz('a relay that alters one frame gets nothing false through', change, async ({ frame, at, by, kind }) => {
  let count = 0;
  const tamper = ({ bytes }) => {
    if (count++ !== frame) return [bytes];
    if (kind === 'twice') return [bytes, bytes];
    const place = at % bytes.length;
    return [kind === 'cut' ? bytes.subarray(0, place || 1) : Uint8Array.from(bytes).with(place, bytes[place] ^ by)];
  };
  const network = new Network(sessions, { tamper });
  const failed = Promise.race(network.links.map((link) => link.closed));
  network.each(async (link) => {
    await link.opened;
    link.broadcast('align.size', { size: link.self });
    link.listen('align.size', ({ size }, from) => expect(size).toBe(from));
  });
  await expect(failed).rejects.toMatchObject({ code: expect.stringMatching(/BAD_FRAME|FRAME_FORGED|KEY_MISMATCH/) });
  network.close();
});

/** A peer that has been sent these frames, with a heartbeat before each, in chunks of these lengths. */
async function hearing(frames, lengths, listen) {
  const socket = Object.assign(new Duplex({ read() {}, write: (_, __, done) => done() }), { setNoDelay: () => socket });
  const peer = new Peer(socket, 60);
  listen(peer);
  const framed = frames.flatMap((frame) => [protocol.bytesOf(Uint32Array.of(0, frame.length)), frame]);
  for (const chunk of cut(Buffer.concat(framed), lengths)) socket.push(chunk);
  await new Promise(setImmediate);
  const isOpen = socket.writable;
  socket.destroy();
  return isOpen;
}

const frames = fc.array(fc.uint8Array({ minLength: 1, maxLength: 99 }));
fuzz("a cluster's frames come back whole, however they are cut", fc.tuple(frames, cuts), async ([sent, lengths]) => {
  const read = [];
  await hearing(sent, lengths, (peer) => {
    peer.onFrame = (frame) => read.push(new Uint8Array(frame.buffer));
  });
  expect(read).toEqual(sent);
});

const hello = { rank: 1, count: 2, offer: { dataset: 'd', options: { id: 'id' }, files: 'f', content: 'c' } };
const hellos = fc.oneof(editedBytes([packed(hello)]), editedJson([hello]).map(packed));
fuzz("a worker's first frame makes it join, or ends its connection", hellos, async (body) => {
  let worker: Joined | undefined;
  const greet = (peer) =>
    Joined.greet(peer, (joined) => {
      worker = joined;
    });
  expect(await hearing([Buffer.concat([Buffer.alloc(4), body])], [64], greet)).toBe(worker !== undefined);
  if (counted('hellos', worker)) expect(worker.hello.rank).toBeLessThan(worker.hello.count);
});
