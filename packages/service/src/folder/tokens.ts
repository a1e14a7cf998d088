import { createHash, randomBytes } from 'node:crypto';
import type { Caller, NewToken, Token } from '@colonnade/protocol/api';
import { ColonnadeError } from '@colonnade/protocol/errors';
import type { Database } from './database.ts';

/** Part of each service's first migration. */
export const TOKENS_TABLE = `
  CREATE TABLE tokens (name TEXT PRIMARY KEY, role TEXT NOT NULL, hash TEXT NOT NULL UNIQUE, createdAt TEXT NOT NULL);`;

export const newSecret = (): string => randomBytes(32).toString('base64url');

/** A secret of 256 random bits cannot be guessed, so its hash needs neither salt nor slowness. */
export const hashOf = (secret: string): string => createHash('sha256').update(secret).digest('hex');

type TokenWitness = (actor: string, action: 'token.created' | 'token.revoked', token: Caller) => void;

/** A service's API tokens. Only their hashes are stored. */
export class Tokens {
  constructor(
    private readonly database: Database,
    private readonly witness?: TokenWitness,
  ) {}

  create({ name, role }: Caller, actor: string): NewToken {
    // The prefix lets secret scanners find a token that has leaked.
    const created = { name, role, createdAt: new Date().toISOString(), token: `colonnade_${newSecret()}` };
    this.database.transaction(() => {
      const sql = 'INSERT OR IGNORE INTO tokens VALUES (?, ?, ?, ?)';
      if (this.database.run(sql, name, role, hashOf(created.token), created.createdAt) === 0) {
        throw new ColonnadeError('TOKEN_EXISTS', `A token named ${name} exists.`);
      }
      this.witness?.(actor, 'token.created', { name, role });
    });
    return created;
  }

  revoke(name: string, actor: string): void {
    this.database.transaction(() => {
      const token = this.database.get<Caller>('DELETE FROM tokens WHERE name = ? RETURNING name, role', name);
      if (!token) throw new ColonnadeError('UNKNOWN_TOKEN');
      this.witness?.(actor, 'token.revoked', token);
    });
  }

  list(): Token[] {
    return this.database.all('SELECT name, role, createdAt FROM tokens ORDER BY name');
  }

  /** Reads the store each time, so that a token revoked by a command stops working at once. */
  callerOf(authorization = ''): Caller | undefined {
    const token = /^Bearer +(\S+)$/i.exec(authorization)?.[1];
    return token ? this.database.get('SELECT name, role FROM tokens WHERE hash = ?', hashOf(token)) : undefined;
  }
}
