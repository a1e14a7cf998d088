// What is refused before any connection is made.
import { addressOf, readTable } from '@colonnade/data';
import { expect, test } from 'vitest';
import { fit, simulate } from '../../packages/colonnade/src/library.entry.ts';
import { ConnectionsSetting } from '../../packages/party/src/daemon/connections.ts';
import { workspace } from '../federation/command.ts';

const { path, write, run } = workspace();
const URL = 'postgres://me:secret@127.0.0.1:1/db';

test.each([
  [
    'postgresql://me:p%40ss%2F@[::1]/my%20db',
    { password: 'p@ss/', host: '::1', name: 'postgresql://[::1]:5432/my db' },
  ],
  ['mariadb://me:p@ss@127.0.0.1/db', { dialect: 'mysql', password: 'p@ss', port: 3306, sslMode: 'prefer' }],
  ['jdbc:mysql://127.0.0.1:1/db?user=me&password=a+b&ssl=true', { password: 'a+b', sslMode: 'verify-full' }],
  ['postgresql+psycopg2://me@/db?host=/run/postgresql', { host: '/run/postgresql', sslMode: 'disable' }],
  ['postgres://127.0.0.1/db?sslrootcert=system', { ca: undefined, sslMode: 'verify-full' }],
])('%s is understood', (url, parts) => {
  expect(addressOf(url)).toMatchObject(parts);
});

test.each([
  'postgres://me:1/secret@127.0.0.1/db',
  'postgres://me:1?secret@127.0.0.1/db',
  'postgres://me:1#secret@127.0.0.1/db',
  'postgres://me:%secret@127.0.0.1/db',
  'postgres://me:secret/db',
  'mysql://127.0.0.1/db?password=a&secret',
  'mysql://127.0.0.1/db?sslmode=secret',
  'mysql://127.0.0.1/db?sslmode=verify-ca&password=secret',
  'mysql://127.0.0.1/db?timeout=secret',
  'mysql:///secret',
  'postgres://me%00options:secret@127.0.0.1/db',
  ...['sslmode=', 'sslrootcert=', 'sslrootcert=system&sslmode=require', 'sslcert=me.pem'].map((tls) => `${URL}?${tls}`),
])('%s is refused without being quoted, in a setting too', (url) => {
  const unquoted = expect.not.stringContaining('secret');
  expect(() => addressOf(url)).toThrow(expect.objectContaining({ code: 'BAD_OPTION', message: unquoted }));
  expect(ConnectionsSetting.safeParse(JSON.stringify({ main: url })).error.message).toEqual(unquoted);
});

test.each([
  ['sslmode=verify-ca&sslrootcert=FILE', '', 'holds no certificate'],
  ['sslcert=FILE&sslkey=FILE', 'no PEM', 'are not a certificate and its key'],
])('%s is refused where the file holds %j', async (parameters, content, message) => {
  write('tls.pem', content);
  const url = `${URL}?${parameters.replaceAll('FILE', path('tls.pem'))}`;
  await expect(readTable({ url, query: 'SELECT 1' })).rejects.toThrow(message);
});

test.each([
  `inspect ${URL.replace('postgres', 'postgress')}`,
  `inspect ${URL} --url=${URL}`,
  `simulate --party ${URL} --party ${URL}?sslmode=require`,
  `simulate --party ${URL}?sslmode=require --party b=b.csv`,
  `predict ${URL} model`,
  'inspect oracle://127.0.0.1/db?password=secret',
])('a URL in the wrong place keeps its password: %s', async (line) => {
  const { status, stderr } = await run(line);
  expect([status, stderr]).toEqual([2, expect.not.stringContaining('secret')]);
});

test.each([
  [{ data: URL }, 'No query is given for postgres://127.0.0.1:1/db'],
  [{ data: URL, query: ' ; ' }, 'The query is empty'],
  [{ data: URL, query: ['SELECT 1', 'SELECT 2'] }, '--query is given twice'],
  [{ data: 'loans.csv', query: 'SELECT 1' }, 'no such table is a database'],
  [{ data: URL, test: URL, query: 'SELECT 1' }, "Give --test-query 'SELECT"],
  [{ data: URL, query: 'SELECT 1', testQuery: 'SELECT 2', holdout: 0.2 }, 'exclude each other'],
  [{ party: { a: URL, b: URL }, query: 'a:SELECT 1' }, "Give --query 'b:SELECT"],
  [{ party: { a: URL, b: 'b.csv' }, query: { a: 'SELECT 1', c: 'SELECT 2' } }, '--query is given for c'],
  [{ party: { a: URL, b: 'b.csv' }, query: 'SELECT 1', testQuery: 'SELECT 2' }, 'b has no test rows'],
])('%j is refused', async (options, message) => {
  await expect((options.party ? simulate : fit)({ ...options, id: 'id', label: 'y' })).rejects.toThrow(message);
});
