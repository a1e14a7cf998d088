// A damaged file of a service's folder is refused by name, and left as it is.
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../../packages/colonnade/src/services/commands/connect.ts';
import { serveParty } from '../../packages/party/src/daemon/daemon.ts';
import { PartyFolder } from '../../packages/party/src/daemon/folder.ts';
import { createFolder, readTls } from '../../packages/service/src/folder/index.ts';
import { makeCertificate } from '../../packages/service/src/tls/certificate.ts';
import { workspace } from '../federation/command.ts';
import { fixture, loadDump } from '../release/fixtures.ts';

const { path } = workspace();
cpSync(fixture('0.2.0/services/bank'), path('whole'), { recursive: true });
cpSync(fixture('0.2.0/telco.invite'), path('whole', 'invitation.json'));
writeFileSync(path('whole', 'url'), 'https://127.0.0.1:1\n');
writeFileSync(path('whole', 'lock'), '');
loadDump(path('whole'), 'party');
const whole = new PartyFolder(path('whole'));
const DATASET = join('datasets', basename(whole.datasets.forJob('loans').source));
whole.close();

function opened(folder) {
  const party = new PartyFolder(folder);
  onTestFinished(() => party.close());
  return party;
}
const USES = {
  'a start': (folder) => serveParty(folder, { settings: { listen: '127.0.0.1:0', logLevel: 'silent' } }),
  'a backup': (folder) => opened(folder).backUp(`${folder}-backup`),
  'a job': (folder) => opened(folder).datasets.forJob('loans'),
  'a listing': (folder) => opened(folder).datasets.list(),
  'a command': (dir) => connect({ dir }),
};

const swap = (old, put) => (text) => text.replaceAll(old, put);
const otherKey = (text) => text.replace(/(?<=Key": ")./, (first) => (first === 'A' ? 'B' : 'A'));
/** The last page keeps its type, and loses the places of its rows. */
const torn = (text) => text.slice(0, -4095) + '\x7f'.repeat(4095);

test.each(
  [
    ['a start', 'party.db', 'is empty', () => '', 'STORE_FAILED'],
    ['a start', 'party.db', 'has a torn page', torn, 'STORE_FAILED'],
    ['a backup', 'party.db', 'has a torn page', torn, 'STORE_FAILED'],
    ['a start', 'party.db', 'holds bytes that are no text', swap('"createdAt"', '"cr\xffatedAt"'), 'STORE_FAILED'],
    ['a backup', 'party.db', 'names a column with such bytes', swap('trustedAt', 'trus\xffedAt'), 'STORE_FAILED'],
    ['a listing', 'party.db', 'holds a record that is no JSON', swap('"addedAt":', '"addedAt";'), 'STORE_FAILED'],
    ['a start', 'lock', 'holds text', () => 'locked '.repeat(100), 'STORE_FAILED'],
    ['a start', 'identity.json', 'lacks its key', swap('secretKey', 'secret'), 'BAD_IDENTITY'],
    ['a start', 'identity.json', 'has another key', otherKey, 'BAD_IDENTITY'],
    ['a start', 'card.json', 'lacks its name', swap('name', 'nome'), 'BAD_IDENTITY'],
    ['a start', 'coordinator.pem', 'is cut short', (text) => text.slice(0, 300), 'BAD_OPTION'],
    ['a start', 'invitation.json', 'has a spoilt certificate', swap('MII', 'MIJ'), 'BAD_OPTION'],
    ['a job', DATASET, 'is cut short', (text) => text.slice(0, text.indexOf('C300')), 'STORE_FAILED'],
    ['a backup', DATASET, 'has a changed cell', swap('C300', 'C399'), 'STORE_FAILED'],
    ['a command', 'admin.token', 'has a gap', swap('_', ' '), 'UNAUTHENTICATED'],
    ['a command', 'url', 'is cut short', () => 'htt', 'BAD_OPTION'],
  ].map((row, k) => [...row, path(String(k))]),
)('%s is refused if %s %s', async (use, file, _, damage, code, folder) => {
  cpSync(path('whole'), folder, { recursive: true });
  const read = () => readFileSync(join(folder, file), 'latin1');
  const damaged = damage(read());
  writeFileSync(join(folder, file), damaged, 'latin1');
  const refusal = { code, reason: expect.stringContaining(basename(file)) };
  await expect(async () => USES[use](folder)).rejects.toMatchObject(refusal);
  expect([read() === damaged, readdirSync(join(folder, 'datasets')).length]).toEqual([true, 2]);
});

test('a chain whose second certificate is damaged is refused', async () => {
  const { cert, key } = await makeCertificate();
  writeFileSync(path('chain.pem'), cert + cert.replace('MII', 'MIJ'));
  writeFileSync(path('key.pem'), key);
  expect(() => readTls(path(), { tlsCert: 'chain.pem', tlsKey: 'key.pem' })).toThrow(/chain\.pem .* cannot be parsed/);
});

test('a folder that cannot be made is refused, though its parent exists', () => {
  expect(() => createFolder('/proc/backups/monday')).toThrow(/backups\/monday cannot be written/);
});
