import { diffieHellman, hkdfSync, type KeyObject } from 'node:crypto';
import { badFrame, ColonnadeError } from '@colonnade/protocol';
import { verifySignature } from '@colonnade/protocol/identity';
import { Identity } from './identity.ts';
import { KEY_BYTES, publicBytesOf, publicKeyOf, secretKeyOf } from './raw-keys.ts';
import { type Session, sessionDigest } from './session.ts';

/** A hello holds the digest of the session, an exchange key, and a signature of both and of the sender's number. */
const SIGNED_BYTES = 2 * KEY_BYTES;
const HELLO_BYTES = SIGNED_BYTES + 64;

/** Derives a pair's key for the use that `label` names. */
export type PairKeys = (label: string) => Buffer;

/** A signed X25519 exchange with each partner. A party's own fresh key makes its keys fresh, whatever others replay. */
export class Handshake {
  readonly parties: string[];
  readonly self: number;
  readonly hello: Buffer;
  readonly #publicKeys: string[];
  readonly #digest: Buffer;
  readonly #exchangeKey: KeyObject;

  constructor(session: Session, exchangeSecret: Uint8Array) {
    const identity = Identity.fromJSON(session.identity);
    this.parties = Object.keys(session.spec.parties);
    this.self = this.parties.indexOf(session.name);
    if (this.self < 0) throw new ColonnadeError('SPEC_MISMATCH', `The job does not name ${session.name}.`);
    this.#publicKeys = this.parties.map((name) =>
      name === session.name ? identity.publicKey : pinnedKey(session, name),
    );
    this.#digest = sessionDigest(session, this.#publicKeys);
    this.#exchangeKey = secretKeyOf('X25519', exchangeSecret);
    const signed = Buffer.concat([this.#digest, publicBytesOf(this.#exchangeKey)]);
    this.hello = Buffer.concat([signed, identity.sign('hello', statement(signed, this.self))]);
  }

  accept(from: number, hello: Uint8Array): PairKeys {
    const name = this.parties[from];
    if (hello.length !== HELLO_BYTES) throw badFrame(`The hello from ${name} has the wrong length.`);
    if (!verifySignature(this.#publicKeys[from], 'hello', statement(hello, from), hello.subarray(SIGNED_BYTES))) {
      throw new ColonnadeError(
        'KEY_MISMATCH',
        `The exchange key said to be ${name}'s is not signed by its trusted card.`,
      );
    }
    if (!this.#digest.equals(hello.subarray(0, KEY_BYTES))) {
      throw new ColonnadeError(
        'SPEC_MISMATCH',
        `${name} was shown another job, or trusts other cards for its parties.`,
      );
    }
    const hellos = from < this.self ? [hello, this.hello] : [this.hello, hello];
    const salt = Buffer.concat([this.#digest, ...hellos.map(exchangeKeyIn)]);
    const secret = this.#agree(exchangeKeyIn(hello), name);
    return (label) => Buffer.from(hkdfSync('sha256', secret, salt, `colonnade ${label}`, KEY_BYTES));
  }

  #agree(theirs: Uint8Array, name: string): Buffer {
    try {
      return diffieHellman({ privateKey: this.#exchangeKey, publicKey: publicKeyOf('X25519', theirs) });
    } catch {
      throw badFrame(`The exchange key from ${name} is a point of small order.`);
    }
  }
}

const exchangeKeyIn = (hello: Uint8Array) => hello.subarray(KEY_BYTES, SIGNED_BYTES);

const statement = (hello: Uint8Array, from: number) =>
  Buffer.concat([hello.subarray(0, SIGNED_BYTES), Buffer.of(from)]);

function pinnedKey({ partners }: Session, name: string): string {
  if (Object.hasOwn(partners, name)) return partners[name];
  throw new ColonnadeError('KEY_MISMATCH', `No card is trusted for ${name}.`, {
    remedy: 'Add its card with `colonnade party trust`.',
  });
}
