import { addressOf } from '@colonnade/data';
import fc from 'fast-check';
import { expect } from 'vitest';
import { editedBytes, fuzz } from './fuzz.ts';
import { counting } from './tables.ts';

// Nothing here connects.
const SAMPLES = [
  'postgres://me:pw@127.0.0.1:5432/db?sslmode=verify-full&sslrootcert=ca.pem&timeout=5',
  'jdbc:mysql://[::1]/db?user=me&password=a+b&ssl=true&connect_timeout=1',
  'postgresql+psycopg2://me@/db?host=/run/postgresql&port=1',
];

fuzz('an edited URL gives a sound address', editedBytes(SAMPLES, [...'@:/?#%&=[] ', '%00', '%2F']), async (url) => {
  const address = await counting(() => addressOf(url.toString()));
  if (!address) return;
  expect(address.host && Number.isInteger(address.port) && address.connectSeconds > 0).toBe(true);
  // A zero byte ends a text in both protocols, so the rest would be taken for the next field.
  expect(Object.values(address).join()).not.toContain('\0');
});

const marks = fc.string({ unit: fc.constantFrom(...'@:/?#%&=[]\\ 1aé'), maxLength: 4 });

fuzz('a password stays out of names and errors, escaped or not', fc.tuple(marks, marks), async ([before, after]) => {
  const password = `${before}secret${after}`;
  const urlOf = (written) => `postgres://me:${written}@127.0.0.1/db`;
  expect(await counting(() => addressOf(urlOf(encodeURIComponent(password))))).toMatchObject({ password });
  for (const url of [urlOf(password), `mysql://127.0.0.1/db?password=${password}`]) {
    const shown = await (async () => addressOf(url).name)().catch(({ message }) => message);
    expect(shown).not.toContain('secret');
  }
});
