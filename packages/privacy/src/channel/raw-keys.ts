import { createPrivateKey, createPublicKey, type KeyObject } from 'node:crypto';

export const KEY_BYTES = 32;

type Curve = 'Ed25519' | 'X25519';

/** What precedes a raw key in PKCS #8 (RFC 8410): node:crypto takes no raw keys. */
const PKCS8_PREFIX = { Ed25519: '302e020100300506032b657004220420', X25519: '302e020100300506032b656e04220420' };

export function secretKeyOf(curve: Curve, secret: Uint8Array): KeyObject {
  const key = Buffer.concat([Buffer.from(PKCS8_PREFIX[curve], 'hex'), secret]);
  return createPrivateKey({ format: 'der', type: 'pkcs8', key });
}

export function publicKeyOf(curve: Curve, bytes: Uint8Array): KeyObject {
  return createPublicKey({
    format: 'jwk',
    key: { kty: 'OKP', crv: curve, x: Buffer.from(bytes).toString('base64url') },
  });
}

export function publicBytesOf(secret: KeyObject): Buffer {
  return createPublicKey(secret).export({ format: 'der', type: 'spki' }).subarray(-KEY_BYTES);
}
