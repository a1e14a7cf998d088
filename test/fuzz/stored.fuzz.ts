// One file of a service's folder is damaged. A refusal must name it, and leave every file as it was.
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect } from 'vitest';
import { CoordinatorFolder } from '../../packages/coordinator/src/daemon/folder.ts';
import { PartyFolder } from '../../packages/party/src/daemon/folder.ts';
import { restore } from '../../packages/party/src/job/saved.ts';
import { Policy } from '../../packages/protocol/src/api/index.ts';
import { readDocument, readTls, verifyChain } from '../../packages/service/src/folder/index.ts';
import { fixture, loadDump, readFixture } from '../release/fixtures.ts';
import { editedBytes, editedJson, fuzz, unlessRefused } from './fuzz.ts';

const root = mkdtempSync(join(tmpdir(), 'colonnade-'));
afterAll(() => rmSync(root, { recursive: true }));
const whole = (...names) => join(root, 'whole', ...names);
const shown = readFixture('0.2.0/services.json');
const open = (name, path) => (name === 'hub' ? new CoordinatorFolder(path) : new PartyFolder(path));

cpSync(fixture('0.2.0/services'), whole(), { recursive: true });
cpSync(fixture('0.2.0/telco.invite'), whole('bank', 'invitation.json'));
writeFileSync(whole('bank', 'policy.json'), JSON.stringify(shown.parties.shop.policy));
for (const name of ['hub', 'bank']) {
  loadDump(whole(name), name === 'hub' ? 'coordinator' : 'party');
  open(name, whole(name)).close();
}

/** What a start, the first requests and a backup read. */
async function useFolder(name, path) {
  const folder = open(name, path);
  try {
    folder.database.checkWhole();
    folder.tokens.list();
    folder.jobs.open();
    folder.audit.page({ limit: 500 });
    if (name === 'hub') readTls(path, folder.config);
    else {
      folder.dialling();
      readDocument(join(path, 'policy.json'), Policy, 'policy');
      for (const { name } of folder.datasets.list()) folder.datasets.forJob(name);
      for (const { id } of folder.models.page({ limit: 9 }).rows) folder.models.part(id);
      for (const bytes of folder.checkpoints.of(shown.open.id)) restore('checkpoint', bytes, () => {});
    }
    await folder.backUp(join(path, '..', 'backup'));
  } finally {
    folder.close();
  }
}

const DATASETS = readdirSync(whole('bank', 'datasets')).map((file) => `bank/datasets/${file}`);
const JSONS = ['config', 'identity', 'card', 'invitation', 'policy'].map((file) => `bank/${file}.json`);
const read = (file) => readFileSync(whole(file));

/** SQLite keeps no sums, so damage within a row's text can pass, or show as a fault of what the row names. */
const overwritten = (bytes) =>
  fc
    .tuple(
      fc.nat(bytes.length / 4096 - 1),
      fc.oneof(fc.nat(120), fc.noBias(fc.nat(4090))),
      fc.uint8Array({ minLength: 1, maxLength: 4 }),
    )
    .map(([page, at, piece]) => Buffer.from(bytes).fill(piece, 4096 * page + at, 4096 * page + at + piece.length));

const DAMAGE = {
  'a JSON file': [...JSONS, 'hub/config.json'].map((file) => [
    file,
    fc.oneof(editedBytes([read(file)]), editedJson([JSON.parse(read(file))]).map(JSON.stringify)),
  ]),
  'a certificate, a key or a dataset': ['hub/cert.pem', 'hub/key.pem', 'bank/coordinator.pem', ...DATASETS].map(
    (file) => [file, editedBytes([read(file)])],
  ),
  'a database': ['hub/coordinator.db', 'bank/party.db'].map((file) => [
    file,
    fc.oneof(editedBytes([read(file)]), overwritten(read(file))),
  ]),
};

for (const [what, files] of Object.entries(DAMAGE)) {
  const counts = { taken: 0, refused: 0 };
  afterAll(() => console.log(what, counts));
  fuzz(
    what,
    fc.oneof(...files.map(([file, content]) => fc.tuple(fc.constant(file), content))),
    async ([file, content]) => {
      const [name] = file.split('/');
      const copy = mkdtempSync(join(root, 'copy-'));
      cpSync(whole(name), join(copy, name), { recursive: true, filter: (path) => !/-(wal|shm)$/.test(path) });
      writeFileSync(join(copy, file), content);
      const error = await useFolder(name, join(copy, name)).catch((thrown) => thrown);
      counts[error ? 'refused' : 'taken']++;
      if (error) {
        await unlessRefused(() => Promise.reject(error));
        // A setting may name another file, which is then the one that is missing.
        if (!/ cannot be read|^The file of dataset/.test(error.reason)) expect(error.reason).toContain(basename(file));
        expect(readFileSync(join(copy, file)).equals(Buffer.from(content))).toBe(true);
      } else if (DATASETS.includes(file)) expect(content).toEqual(read(file));
      rmSync(copy, { recursive: true });
    },
  );
}

const exported = readFileSync(fixture('0.2.0/bank-audit.jsonl'), 'utf8');
const { head } = await verifyChain(exported.split('\n'));
fuzz('an audit export passes only if its entries are as they were', editedBytes([exported], ['\n']), async (bytes) => {
  const lines = String(bytes).split('\n');
  if (await unlessRefused(() => verifyChain(lines, head))) expect(lines.join('')).toBe(exported.replaceAll('\n', ''));
});
