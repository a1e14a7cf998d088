import { createHash, createPublicKey, verify } from 'node:crypto';
import * as z from 'zod';

/** 32 bytes in base64url. The last character has two spare bits, which must be zero so that a key has one spelling. */
export const KeyText = z.string().regex(/^[\w-]{42}[AEIMQUYcgkosw048]$/, 'must be a 32-byte key in base64url');

/** What is signed. The purpose keeps a signature that was made for one use from serving another. */
export function signedBytes(purpose: string, bytes: Uint8Array): Buffer {
  return Buffer.concat([Buffer.from(`colonnade ${purpose}\0`), bytes]);
}

/** False for a wrong signature, and for a malformed key or signature. */
export function verifySignature(publicKey: string, purpose: string, bytes: Uint8Array, signature: Uint8Array): boolean {
  if (!KeyText.safeParse(publicKey).success) return false;
  const key = createPublicKey({ format: 'jwk', key: { kty: 'OKP', crv: 'Ed25519', x: publicKey } });
  return verify(null, signedBytes(purpose, bytes), key, signature);
}

/** The first 128 bits of the key's SHA-256, in groups that two people can read to each other. */
export function fingerprint(publicKey: string): string {
  const digest = createHash('sha256').update(Buffer.from(publicKey, 'base64url')).digest('hex');
  return digest.slice(0, 32).replace(/.{4}(?!$)/g, '$&-');
}
