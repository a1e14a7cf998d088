import { createHash, randomBytes } from 'node:crypto';
import type { Caller, NewToken, Token, TokenRequest } from '@colonnade/protocol/api';
import { ColonnadeError } from '@colonnade/protocol/errors';
import type { AuditLog } from '../audit/audit-log.ts';
import type { Database } from './database.ts';

/** Part of each service's first migration. */
export const TOKENS_TABLE = `
  CREATE TABLE tokens (name TEXT PRIMARY KEY, role TEXT NOT NULL, hash TEXT NOT NULL UNIQUE, createdAt TEXT NOT NULL);`;

/** A later migration of each service. */
export const TOKEN_LIMITS = `
  ALTER TABLE tokens ADD COLUMN models TEXT;
  ALTER TABLE tokens ADD COLUMN expiresAt TEXT;`;

export const newSecret = (): string => randomBytes(32).toString('base64url');

/** A secret of 256 random bits cannot be guessed, so its hash needs neither salt nor slowness. */
export const hashOf = (secret: string): string => createHash('sha256').update(secret).digest('hex');

interface Row extends Pick<Caller, 'name' | 'role'> {
  models: string | null;
  expiresAt: string | null;
}

const COLUMNS = 'name, role, models, expiresAt';

/** A time that cannot be read has passed. */
const hasExpired = ({ expiresAt }: Caller): boolean => expiresAt !== undefined && !(Date.parse(expiresAt) > Date.now());

/** A service's API tokens. Only their hashes are stored. */
export class Tokens {
  constructor(
    private readonly database: Database,
    private readonly kind: 'coordinator' | 'party',
    private readonly audit: AuditLog,
  ) {}

  create({ name, role, ...limits }: TokenRequest, actor: string): NewToken {
    if (role === 'score' && this.kind !== 'party') {
      throw new ColonnadeError('BAD_REQUEST', 'The coordinator has no role score.', {
        remedy: "Make the token at the label holder's party, which is where predictions are asked for.",
      });
    }
    const models = limits.models ? JSON.stringify([...new Set(limits.models)]) : null;
    const expiresAt = limits.expiresAt ? new Date(limits.expiresAt).toISOString() : null;
    const caller = this.#callerIn({ name, role, models, expiresAt });
    // The prefix lets secret scanners find a token that has leaked.
    const created = { ...caller, createdAt: new Date().toISOString(), token: `colonnade_${newSecret()}` };
    this.database.transaction(() => {
      const sql = `INSERT OR IGNORE INTO tokens (${COLUMNS}, hash, createdAt) VALUES (?, ?, ?, ?, ?, ?)`;
      if (this.database.run(sql, name, role, models, expiresAt, hashOf(created.token), created.createdAt) === 0) {
        throw new ColonnadeError('TOKEN_EXISTS', `A token named ${name} exists.`);
      }
      this.#record(actor, 'token.created', caller);
    });
    return created;
  }

  revoke(name: string, actor: string): void {
    this.database.transaction(() => {
      const row = this.database.get<Row>(`DELETE FROM tokens WHERE name = ? RETURNING ${COLUMNS}`, name);
      if (!row) throw new ColonnadeError('UNKNOWN_TOKEN');
      this.#record(actor, 'token.revoked', this.#callerIn(row));
    });
  }

  list(): Token[] {
    const sql = `SELECT ${COLUMNS}, createdAt FROM tokens ORDER BY name`;
    return this.database.all<Row & { createdAt: string }>(sql).map((row) => {
      const caller = this.#callerIn(row);
      return { ...caller, createdAt: row.createdAt, ...(caller.expiresAt && { expired: hasExpired(caller) }) };
    });
  }

  /** Whose valid token an Authorization header holds. */
  callerOf(authorization?: string): Caller | undefined {
    const caller = this.ownerOf(authorization);
    return caller && !hasExpired(caller) ? caller : undefined;
  }

  /** The same, even if it has expired. It reads the store, so that a revoked token stops working at once. */
  ownerOf(authorization = ''): Caller | undefined {
    return this.database.often(`token ${authorization}`, () => {
      const token = /^Bearer +(\S+)$/i.exec(authorization)?.[1];
      const row = token && this.database.get<Row>(`SELECT ${COLUMNS} FROM tokens WHERE hash = ?`, hashOf(token));
      return row ? this.#callerIn(row) : undefined;
    });
  }

  #callerIn({ name, role, models, expiresAt }: Row): Caller {
    return {
      name,
      role,
      ...(models && { models: this.database.parse<string[]>(models) }),
      ...(expiresAt && { expiresAt }),
    };
  }

  #record(actor: string, action: string, { name, ...details }: Caller): void {
    this.audit.record(actor, action, name, details);
  }
}
