import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { readConfig, ServiceConfig, writeConfig } from './config.ts';
import { Database, lockFolder } from './database.ts';

let folder = '';
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'colonnade-'));
});
afterEach(() => {
  vi.unstubAllEnvs();
  rmSync(folder, { recursive: true });
});

const FIRST = 'CREATE TABLE notes (text TEXT)';
const open = (...migrations) => new Database(join(folder, 'test.db'), migrations);

test('a flag wins over the environment, that over the file, and that over the default', () => {
  writeConfig(folder, { listen: 'localhost:1', maxBodyBytes: 1, maxRequestsPerMinute: 1 });
  vi.stubEnv('COLONNADE_MAX_BODY_BYTES', '2');
  vi.stubEnv('COLONNADE_LISTEN', 'localhost:2');
  expect(readConfig(ServiceConfig, folder, { listen: '[::1]:3', maxBodyBytes: undefined })).toEqual({
    listen: '[::1]:3',
    maxBodyBytes: 2,
    maxRequestsPerMinute: 1,
    logLevel: 'info',
  });
});

test('a wrong setting is named, with where it came from', () => {
  writeConfig(folder, { listen: 'localhost:1', maxBodyByte: 1 });
  expect(() => readConfig(ServiceConfig, folder)).toThrow(/config\.json is wrong.*maxBodyByte/);
  writeConfig(folder, { listen: 'localhost:1' });
  expect(() => readConfig(ServiceConfig, folder, { listen: 'localhost:70000' })).toThrow(
    /the flags.*listen: must be HOST:PORT/,
  );
  vi.stubEnv('COLONNADE_MAX_BODY_BYTES', '8MB');
  expect(() => readConfig(ServiceConfig, folder)).toThrow(/COLONNADE_MAX_BODY_BYTES is wrong/);
  writeConfig(folder, { version: 2 });
  expect(() => readConfig(ServiceConfig, folder)).toThrow(/format version 2.*Upgrade/);
});

test('a store is brought up to date whole or not at all, and a newer one is refused', () => {
  open(FIRST).run('INSERT INTO notes VALUES (?)', 'kept');
  expect(() => open(FIRST, 'DELETE FROM notes', 'NONSENSE')).toThrow(/cannot be used/);
  const upgraded = open(FIRST, 'ALTER TABLE notes ADD stars INTEGER DEFAULT 3');
  expect(upgraded.all('SELECT * FROM notes')).toEqual([{ text: 'kept', stars: 3 }]);
  expect(() => open(FIRST)).toThrow(/format version 2.*Upgrade/);
});

test('a store with text in any script is whole', () => {
  const database = open(FIRST);
  database.run('INSERT INTO notes VALUES (?)', 'Crédit 信用 👩\u200d💻 \ud800\n');
  expect(() => database.checkWhole()).not.toThrow();
});

test('a damaged store is refused by name', () => {
  writeFileSync(join(folder, 'test.db'), 'not a database '.repeat(100));
  expect(() => open(FIRST)).toThrow(expect.objectContaining({ code: 'STORE_FAILED' }));
});

test('a transaction that throws stores nothing, and only writes from elsewhere are noticed', () => {
  const [service, command] = [open(FIRST), open(FIRST)];
  const insert = (database) => database.transaction(() => database.run("INSERT INTO notes VALUES ('x')"));
  service.changedElsewhere();
  expect(() => command.transaction(() => insert(command) && JSON.parse(''))).toThrow();
  insert(service);
  expect([service.all('SELECT * FROM notes').length, service.changedElsewhere()]).toEqual([1, false]);
  insert(command);
  expect([service.changedElsewhere(), service.changedElsewhere()]).toEqual([true, false]);
});

test('one service at a time holds a folder', () => {
  const release = lockFolder(folder);
  expect(() => lockFolder(folder)).toThrow(expect.objectContaining({ code: 'FOLDER_IN_USE' }));
  release();
  lockFolder(folder)();
});
