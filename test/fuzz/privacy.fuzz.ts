import { DenseMatrix, Heap, WorkerPool } from '@colonnade/numerics';
import { align, Shares } from '@colonnade/privacy';
import { idListOf, openNetwork } from '@colonnade/privacy/testing';
import fc from 'fast-check';
import { afterAll, expect, vi } from 'vitest';
import { Bfv } from '../../packages/privacy/src/product/bfv.ts';
import { KeyHolder } from '../../packages/privacy/src/product/key-holder.ts';
import { MaskedSum } from '../../packages/privacy/src/product/masked-sum.ts';
import { ProductColumns } from '../../packages/privacy/src/product/product-columns.ts';
import { ProductHolder } from '../../packages/privacy/src/product/product-holder.ts';
import { commonIds, plainIntersection } from '../../packages/privacy/src/testing/aligned.ts';
import { fuzz, unlessRefused } from './fuzz.ts';

const tally = {};
afterAll(() => console.log(tally));
const note = (key) => Object.assign(tally, { [key]: (tally[key] ?? 0) + 1 });

const place = fc.noBias(fc.nat());
const edit = fc.record({
  field: place,
  at: place,
  where: fc.constantFrom('start', 'start', 'end', 'anywhere', 'length'),
  byte: fc.oneof(fc.constantFrom(0, 1, 2, 3, 255), fc.nat(255)),
  run: fc.constantFrom(1, 1, 1, 32),
  number: fc.constantFrom(-1, 0, 1, 2, 7, 8192, 1e6, 2 ** 31, 2 ** 53 - 1, Number.NaN),
});

/** It mostly keeps a field's length, and aims at its ends, where a ciphertext has its headers. */
function edited(value, { at, where, byte, run, number }) {
  if (Array.isArray(value)) return where === 'length' ? [...value, ...value] : value.with(0, number);
  if (typeof value === 'string') return ['steps', 'more', 'cells', 'tags'][at % 4];
  if (!ArrayBuffer.isView(value)) return typeof value === 'number' ? number : !value;
  if (where === 'length') return value.constructor.from({ length: at % (value.length + 9) }, (_, i) => value[i] ?? 0);
  const start = Math.abs({ start: at % 120, end: value.length - 1 - (at % 100), anywhere: at }[where]) % value.length;
  const put = value instanceof Float64Array ? number : byte;
  return value.map((old, i) => (i >= start && i < start + run ? put : old));
}

/** A lie about how much is to come leaves both sides waiting, as a partner that sends nothing would. */
const COUNTS =
  /^(align\.size|product\.(columns|key|scales)|sum\.part)\.(size|requireEcdh|columns|pack|scales|series|requester)$/;

let busyThreads = 0;
const { run } = WorkerPool.prototype;
vi.spyOn(WorkerPool.prototype, 'run').mockImplementation(function (...args) {
  busyThreads++;
  return run.apply(this, args).finally(() => busyThreads--);
});

async function playWith(spec, play, target, change) {
  const network = await openNetwork(spec.alignment === 'ot' ? 2 : 3, { spec });
  let [sent, altered, quiet, timer] = [0, '', 0, undefined];
  for (const link of network.links) {
    const send = link.send.bind(link);
    link.broadcast = (kind, message) => link.parties.map((_, to) => to !== link.self && link.send(to, kind, message));
    link.send = (to, kind, message) => {
      quiet = 0;
      if (sent++ !== target) return send(to, kind, message);
      const name = Object.keys(message).at(change.field % Object.keys(message).length);
      altered = `${kind}.${name}`;
      send(to, kind, { ...message, [name]: edited(message[name], change) });
    };
    link.closed.catch((cause) => network.close(cause));
  }
  const stalled = new Promise((resolve) => {
    timer = setInterval(() => {
      quiet = busyThreads > 0 ? 0 : quiet + 1;
      if (quiet > 30) resolve('stalled');
    }, 10);
  });
  try {
    const outcome = await Promise.race([stalled, unlessRefused(() => network.each(play).then(() => 'finished'))]);
    if (outcome === 'stalled') expect(altered).toMatch(COUNTS);
    note(`${altered} ${outcome ?? 'refused'}`);
    return sent;
  } finally {
    clearInterval(timer);
    network.close();
    vi.clearAllMocks();
  }
}

const ids = (link) => idListOf(Array.from({ length: 20 }, (_, i) => `id ${i + link.self}`));
const ones = new Float64Array(50).fill(1);

async function product(link) {
  if (link.self === 0) return (await ProductHolder.open(link, 50)).offer(ones);
  const matrix = DenseMatrix.allocate(new Heap(), 50, 3 * (link.self - 1));
  matrix.storage.values.fill(2);
  return (await ProductColumns.open(link, 0, matrix)).next();
}

async function shares(link, aggregator) {
  const own = new Shares(link, aggregator, 0, 50);
  await own.open();
  await own.integers(ones);
  await own.multiplyAndTotal({ terms: 1, of: () => [ones] });
}

const summand = { values: ones, wide: ones };
for (const [title, spec, play] of [
  ['Diffie–Hellman', { alignment: 'ecdh' }, (link) => align(link, ids(link))],
  ['oblivious transfer', { alignment: 'ot' }, (link) => align(link, ids(link))],
  ['a masked sum', {}, (link, sums) => (link.self ? sums.give('job', 0, summand) : sums.ask('job', summand))],
  ['an encrypted product', {}, product],
  ['a product of shares', {}, shares],
]) {
  let messages: number;
  fuzz(`one altered message of ${title}`, fc.tuple(place, edit), async ([target, change]) => {
    messages ??= await playWith(spec, play, -1);
    // The later messages are those of the method itself.
    await playWith(spec, play, messages - 1 - (target % (target % 2 ? messages : Math.ceil(messages / 3))), change);
  });
}

for (const layout of ['coefficients', 'slots']) {
  const bfv = await Bfv.start(layout);
  const keys = new KeyHolder(bfv);
  const sum = new MaskedSum(bfv, keys.publicKey);
  const [key, cipher, plain] = [
    bfv.seal.PublicKey(),
    bfv.seal.CipherText(),
    sum.encodePlain(ones, bfv.seal.PlainText()),
  ];
  function multiplied(ciphertext) {
    sum.add(sum.loadCipher(ciphertext, cipher), plain);
    return sum.reply(ones);
  }
  const samples = [keys.publicKey, keys.encrypt(ones), multiplied(keys.encrypt(ones))];
  const uses = [(bytes) => bfv.load(key, 'publicKey', bytes), multiplied, (reply) => keys.decrypt(reply)];
  const input = fc.tuple(fc.nat(2), fc.constantFrom(0, 0, 0, 0, 1, 2), fc.array(edit, { maxLength: 2 }));
  fuzz(`SEAL's objects, as ${layout}`, input, async ([use, other, edits]) => {
    const bytes = edits.reduce(edited, samples[(use + other) % 3]);
    note(`${layout} ${(await unlessRefused(() => uses[use](bytes))) ? 'accepted' : 'refused'}`);
    expect(keys.decrypt(samples[2])[0]).toBe(2);
    expect(process.memoryUsage().external).toBeLessThan(2 ** 30);
  });
}

const id = fc.string({ unit: fc.constantFrom('a', 'b', '\0', 'é', '\ufeff', '\uffff', '😀'), maxLength: 4 });
const lists = fc.array(fc.uniqueArray(id, { maxLength: 400, size: 'max' }), { minLength: 2, maxLength: 4 });
const inputs = fc.tuple(lists, fc.constantFrom('ecdh', 'ot'), fc.constantFrom('', 'a long prefix that all share '));
fuzz('an alignment gives the plain intersection, in order', inputs, async ([own, alignment, prefix]) => {
  const all = own.map((list) => list.map((text) => prefix + text));
  const network = await openNetwork(all.length, { spec: { alignment } });
  expect(await commonIds(all, network).finally(() => network.close())).toEqual(plainIntersection(all));
});
