import { createPrivateKey, X509Certificate } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createSecureContext } from 'node:tls';
import { ColonnadeError } from '@colonnade/protocol/errors';
import type { TlsPair } from '../tls/certificate.ts';
import { Database, damagedStore, type Migration } from './database.ts';
import { PUBLIC, readText, SECRET, writeDurably } from './files.ts';
import { sizeOf } from './full-disk.ts';
import { PAGE_BYTES } from './pages.ts';
import type { Tokens } from './tokens.ts';

export type ServiceKind = 'coordinator' | 'party';

/** Who acts, in the audit log, when a command changes the folder. */
export const COMMAND_LINE = 'command-line';

/** Holds the URL of the API while the service runs, for commands that are given only the folder. */
export const URL_FILE = 'url';

export const ADMIN_TOKEN_FILE = 'admin.token';

export const TLS_FILES = { tlsCert: 'cert.pem', tlsKey: 'key.pem' };

const databaseIn = (folder: string, kind: ServiceKind) => join(folder, `${kind}.db`);

export const isFolderOf = (kind: ServiceKind, folder: string): boolean => existsSync(databaseIn(folder, kind));

export function createDatabase(folder: string, kind: ServiceKind, migrations: Migration[]): void {
  new Database(databaseIn(folder, kind), migrations).close();
}

export function openDatabase(folder: string, kind: ServiceKind, migrations: Migration[]): Database {
  if (!isFolderOf(kind, folder)) {
    throw new ColonnadeError('BAD_SERVICE_FILE', `${folder} is not the folder of a ${kind}.`, {
      remedy: `Check the path, or make one with \`colonnade ${kind} init\`.`,
    });
  }
  const path = databaseIn(folder, kind);
  // SQLite would begin it anew, and a party would then remove its datasets' files as unused.
  if (sizeOf(path) < PAGE_BYTES) throw damagedStore(path, 'it is cut short');
  return new Database(path, migrations);
}

export function writeAdminToken(folder: string, tokens: Tokens): void {
  const { token } = tokens.create({ name: 'admin', role: 'admin' }, COMMAND_LINE);
  writeDurably(join(folder, ADMIN_TOKEN_FILE), `${token}\n`, SECRET);
}

export function writeTls(folder: string, { cert, key }: TlsPair): void {
  writeDurably(join(folder, TLS_FILES.tlsCert), cert, PUBLIC);
  writeDurably(join(folder, TLS_FILES.tlsKey), key, SECRET);
}

/** Relative paths start from `folder`. */
export function readTls(folder: string, { tlsCert, tlsKey }: { tlsCert?: string; tlsKey?: string }): TlsPair {
  const refuse = (reason: string) =>
    new ColonnadeError('BAD_CONFIG', reason, { remedy: 'Give a valid certificate and its unencrypted key, in PEM.' });
  if (!tlsCert || !tlsKey) throw refuse('A TLS certificate and its key must be given together.');
  const pair = { cert: readText(resolve(folder, tlsCert)), key: readText(resolve(folder, tlsKey)) };
  const fault = faultOf(pair);
  if (fault) throw refuse(`${tlsCert} and ${tlsKey} cannot serve TLS: ${fault}.`);
  return pair;
}

function faultOf({ cert, key }: TlsPair): string | undefined {
  try {
    const certificate = new X509Certificate(cert);
    if (!certificate.checkPrivateKey(createPrivateKey(key))) return 'the key belongs to another certificate';
    // This reads the rest of a chain too, and refuses a key that is too short.
    createSecureContext({ cert, key });
    return Date.parse(certificate.validTo) < Date.now() ? 'the certificate has expired' : undefined;
  } catch {
    return 'one of them cannot be parsed, or is too weak';
  }
}
