// Real parties, and a coordinator that the test bends.
import { generateKeyPairSync } from 'node:crypto';
import { MemoryStore, makeCertificate, startCoordinator } from '@colonnade/coordinator';
import { PartyFolder } from '@colonnade/party/folder';
import { JobSpec, layTrees, readPacket } from '@colonnade/protocol';
import { afterAll, afterEach, beforeAll, expect, test, vi } from 'vitest';
import { PartyClient } from '../../packages/colonnade/src/services/index.ts';
import { Customers, PARTIES } from '../../packages/colonnade/src/services/testing/customers.ts';
import { Daemon } from '../../packages/colonnade/src/services/testing/daemon.ts';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';
import { workspace } from '../federation/command.ts';

const { path } = workspace();
const keys = new Map();
const tls = await makeCertificate();
const { url, coordinator, close } = await startCoordinator({ store: new MemoryStore(keys), tls });
const { jobs } = coordinator;
const daemons = PARTIES.map((name) => new Daemon('party', path(name), {}, false));
const parties = {};
const spec = JobSpec.parse({ parties: { bank: 'customers', shop: 'customers', telco: 'customers' } });

beforeAll(async () => {
  const invitation = { version: 1, url, certificate: tls.cert, secret: 'AAAA', expiresAt: '2999-01-01T00:00:00Z' };
  const folders = await Promise.all(PARTIES.map((party) => PartyFolder.create(path(party), { ...invitation, party })));
  for (const folder of folders) {
    keys.set(folder.card.name, folder.card.publicKey);
    for (const { card } of folders) folder.partners.trust(card, 'test');
    folder.close();
  }
  for (const [i, daemon] of daemons.entries()) {
    await daemon.start();
    parties[PARTIES[i]] = new PartyClient({ url: daemon.url, token: daemon.token });
  }
  await new Customers().upload({ parties });
  await until(() => coordinator.members.size === PARTIES.length);
});
afterEach(() => vi.restoreAllMocks());
afterAll(async () => {
  for (const daemon of daemons) await daemon.stop();
  await close();
});

const peer = (name) => coordinator.members.get(name).peer;

/** Passes all that `method` sends to a party through `change`. */
function bend(name, method, change) {
  const send = peer(name)[method].bind(peer(name));
  vi.spyOn(peer(name), method).mockImplementation((message) => send(change(message) ?? message));
}

async function offered(job = spec) {
  const { id } = jobs.submit(job);
  await until(() => jobs.get(id).parties.every(({ hasLabels }) => hasLabels !== undefined));
  return id;
}

async function approved() {
  const id = await offered();
  for (const party of Object.values(parties)) await party.approveJob(id);
  return id;
}

const outcome = async (id) => (await jobs.ended(id)).cause?.code;
const frames = (packet, kind) => readPacket(packet).filter((frame) => frame.kind === kind);

test("an exchange key swapped for the coordinator's own is caught", async () => {
  const own = Buffer.from(generateKeyPairSync('x25519').publicKey.export({ format: 'jwk' }).x, 'base64url');
  bend('shop', 'sendPacket', (packet) => void frames(packet, 'hello')[0]?.body.set(own, 32));
  expect(await outcome(await approved())).toBe('KEY_MISMATCH');
});

test('showing one party another job spec is caught', async () => {
  bend('shop', 'send', (event) => event.spec && { ...event, spec: { ...event.spec, l2: 0 } });
  expect(await outcome(await approved())).toBe('SPEC_MISMATCH');
});

test('changing the spec for everyone after they have seen it is caught', async () => {
  const id = await offered();
  await parties.shop.approveJob(id);
  for (const name of PARTIES) peer(name).send({ type: 'offer', job: id, spec: { ...spec, minSupport: 1 } });
  expect(await outcome(id)).toBe('SPEC_MISMATCH');
  expect((await parties.shop.getJob(id)).spec).toEqual(spec);
});

test('trees that would let one party unmask another are caught', async () => {
  const trees = layTrees(PARTIES.length).map(({ values }) => ({ values, masks: values }));
  for (const name of PARTIES) bend(name, 'send', (event) => event.trees && { ...event, trees });
  expect(await outcome(await approved())).toBe('UNSAFE_TREES');
});

test('an altered frame is caught', async () => {
  bend('shop', 'sendPacket', (packet) => {
    for (const { body } of frames(packet, 'sealed')) body[0] ^= 1;
  });
  expect(await outcome(await approved())).toBe('FRAME_FORGED');
});

test("a job that is started without a party's approval gets not a byte from it", async () => {
  const id = await offered();
  for (const name of PARTIES)
    jobs.answer(coordinator.members.get(name), { job: id, approval: 'approved', hasLabels: true });
  const { cause, attempt, parties: views } = await jobs.ended(id);
  expect([attempt, cause.code, ...views.map(({ bytes }) => bytes)]).toEqual([1, 'JOB_REJECTED', 0, 0, 0]);
});

test('a lie about who has labels cannot win a mode that the policy does not allow', async () => {
  const rule = { name: 'shared-only', partners: PARTIES, datasets: ['private'], labels: ['shared'] };
  await parties.bank.setPolicy({ rules: [rule] });
  bend('bank', 'send', (event) => event.spec && { ...event, labelHolders: PARTIES });
  const id = await offered({ ...spec, parties: { bank: 'private', shop: 'private', telco: 'private' } });
  for (const name of ['shop', 'telco']) await parties[name].approveJob(id);
  expect(await outcome(id)).toBe('MODE_NOT_APPROVED');
});

test('a part becomes a model only for its own attempt, and nothing said later removes or retrains it', async () => {
  bend('shop', 'send', (event) => (event.state === 'succeeded' ? { ...event, attempt: event.attempt + 1 } : event));
  const id = await approved();
  expect(await outcome(id)).toBeUndefined();
  await until(async () => (await parties.shop.getJob(id)).state === 'failed');
  await expect(parties.shop.getModel(id)).rejects.toMatchObject({ code: 'UNKNOWN_MODEL' });

  const model = await parties.bank.getModel(id);
  const answers = vi.spyOn(jobs, 'answer');
  peer('bank').send({ type: 'status', job: id, state: 'cancelled', attempt: 1 });
  peer('bank').send({ type: 'offer', job: id, spec });
  await until(() => answers.mock.lastCall);
  expect(answers.mock.lastCall[1]).toMatchObject({ approval: 'rejected', cause: { code: 'WRONG_JOB_STATE' } });
  expect(await parties.bank.getModel(id)).toEqual(model);
});
