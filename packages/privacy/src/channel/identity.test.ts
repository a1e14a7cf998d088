import { readFileSync } from 'node:fs';
import { fingerprint, verifySignature } from '@colonnade/protocol/identity';
import { expect, test } from 'vitest';
import { Identity, readCard } from './identity.ts';

const fixture = (name) => JSON.parse(readFileSync(new URL(`../testing/${name}-v1.json`, import.meta.url), 'utf8'));

test("version 1 files open, and the key of RFC 8032's first test gives its public key", () => {
  const identity = Identity.fromJSON(fixture('identity'));
  expect(Buffer.from(identity.publicKey, 'base64url').toString('hex')).toBe(
    'd75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a',
  );
  expect(identity.toJSON()).toEqual(fixture('identity'));
  expect(readCard(fixture('card'))).toEqual(identity.card('bank'));
  expect(fingerprint(identity.publicKey)).toBe('21fe-31df-a154-a261-626b-f854-046f-d227');
});

test('a signature holds for its own key, purpose and bytes alone', () => {
  const identity = Identity.generate();
  const bytes = Uint8Array.of(1, 2, 3);
  const good = [identity.publicKey, 'connect', bytes, identity.sign('connect', bytes)];
  expect(verifySignature(...good)).toBe(true);
  const wrong = [
    [0, Identity.generate().publicKey],
    [0, 'no key'],
    [1, 'hello'],
    [2, bytes.subarray(1)],
    [3, bytes],
  ];
  for (const [place, value] of wrong) expect(verifySignature(...good.with(place, value))).toBe(false);
});

test('a damaged or newer file is refused by its cause, without quoting the key', () => {
  const { secretKey } = fixture('identity');
  expect(() => Identity.fromJSON({ version: 2, secretKey })).toThrow(/version 2.*Upgrade/);
  expect(() => Identity.fromJSON({ version: 1, secretKey: secretKey.slice(1) })).toThrow(
    /its secretKey is missing or malformed/,
  );
  expect(() => readCard(fixture('identity'))).toThrow(/no valid card: its name/);
  expect(() => readCard(null)).toThrow(expect.objectContaining({ code: 'BAD_IDENTITY' }));
});
