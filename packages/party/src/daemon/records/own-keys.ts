import { join } from 'node:path';
import { type Card, Identity, readCard } from '@colonnade/privacy';
import { ColonnadeError } from '@colonnade/protocol';
import { fingerprint } from '@colonnade/protocol/identity';
import { COMMAND_LINE, fromFile, PUBLIC, readJson, SECRET, writeDurably } from '@colonnade/service/folder';
import type { Audit } from './audit.ts';

export const readCardFile = (path: string): Card => fromFile(path, () => readCard(readJson(path)));

/** A party's identity key and its card. The keys that it has replaced are kept, only to repeat their label flips. */
export class OwnKeys {
  readonly #identityFile: string;
  readonly #cardFile: string;

  constructor(folder: string) {
    this.#identityFile = join(folder, 'identity.json');
    this.#cardFile = join(folder, 'card.json');
  }

  create(name: string): void {
    const identity = Identity.generate();
    writeDurably(this.#identityFile, identity, SECRET);
    writeDurably(this.#cardFile, identity.card(name), PUBLIC);
  }

  /** Oldest first. The last is the party's identity. */
  all(): Identity[] {
    const stored = readJson(this.#identityFile);
    return fromFile(this.#identityFile, () => [Object(stored).former ?? [], [stored]].flat().map(Identity.fromJSON));
  }

  identity(): Identity {
    const all = this.all();
    return all[all.length - 1];
  }

  /** One write replaces the key and keeps the old one. `card` does the rest, now or after a crash. */
  replace(): void {
    writeDurably(this.#identityFile, { ...Identity.generate().toJSON(), former: this.all() }, SECRET);
  }

  card(audit: Audit): Card {
    const card = readCardFile(this.#cardFile);
    const renewed = this.identity().card(card.name);
    if (renewed.publicKey === card.publicKey) return card;
    if (!this.all().some(({ publicKey }) => publicKey === card.publicKey)) {
      throw new ColonnadeError(
        'BAD_IDENTITY',
        `${this.#cardFile} is not the card of the key in ${this.#identityFile}.`,
        {
          remedy: 'Take both from a backup.',
        },
      );
    }
    const keys = { fingerprint: fingerprint(renewed.publicKey), replaced: fingerprint(card.publicKey) };
    audit.record(COMMAND_LINE, 'key.replaced', card.name, keys);
    writeDurably(this.#cardFile, renewed, PUBLIC);
    return renewed;
  }
}
