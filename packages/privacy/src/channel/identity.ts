import { type KeyObject, randomBytes, sign } from 'node:crypto';
import { ColonnadeError, Name } from '@colonnade/protocol';
import { KeyText, signedBytes } from '@colonnade/protocol/identity';
import * as z from 'zod';
import { KEY_BYTES, publicBytesOf, secretKeyOf } from './raw-keys.ts';

const VERSION = 1;

const StoredIdentity = z.object({ version: z.literal(VERSION), secretKey: KeyText });
export type StoredIdentity = z.infer<typeof StoredIdentity>;

const Card = z.object({ version: z.literal(VERSION), name: Name, publicKey: KeyText });
/** What a party hands its partners, by a way that they trust, so that they can pin its key. */
export type Card = z.infer<typeof Card>;

/** A party's long-lived Ed25519 key. It only signs: nothing is encrypted to it. */
export class Identity {
  readonly publicKey: string;
  readonly #secret: Buffer;
  readonly #key: KeyObject;

  private constructor(secret: Buffer) {
    this.#secret = secret;
    this.#key = secretKeyOf('Ed25519', secret);
    this.publicKey = publicBytesOf(this.#key).toString('base64url');
  }

  static generate(): Identity {
    return new Identity(randomBytes(KEY_BYTES));
  }

  static fromJSON(stored: unknown): Identity {
    return new Identity(Buffer.from(readStored(StoredIdentity, stored, 'identity key').secretKey, 'base64url'));
  }

  /** Holds the secret key, so neither this nor the identity itself may be logged. */
  toJSON(): StoredIdentity {
    return { version: VERSION, secretKey: this.#secret.toString('base64url') };
  }

  card(name: string): Card {
    return { version: VERSION, name, publicKey: this.publicKey };
  }

  sign(purpose: string, bytes: Uint8Array): Buffer {
    return sign(null, signedBytes(purpose, bytes), this.#key);
  }
}

export const readCard = (stored: unknown): Card => readStored(Card, stored, 'card');

function readStored<T>(schema: z.ZodType<T>, stored: unknown, what: string): T {
  const parsed = schema.safeParse(stored);
  if (parsed.success) return parsed.data;
  const { version } = Object(stored);
  if (typeof version === 'number' && version > VERSION) {
    const reason = `The ${what} has format version ${version}, and this release reads version ${VERSION}.`;
    throw new ColonnadeError('BAD_IDENTITY', reason, { remedy: 'Upgrade Colonnade.' });
  }
  const field = parsed.error.issues[0].path.join('.') || 'content';
  throw new ColonnadeError('BAD_IDENTITY', `This is no valid ${what}: its ${field} is missing or malformed.`, {
    remedy: 'Take a fresh copy of the file that `colonnade party init` wrote.',
  });
}
