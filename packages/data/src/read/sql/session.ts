import { readFile } from 'node:fs/promises';
import { Socket } from 'node:net';
import { resolve } from 'node:path';
import { type ConnectionOptions, createSecureContext } from 'node:tls';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { counted } from '@colonnade/protocol/figures';
import { fileError } from '../../files.ts';
import type { Dial, Driver } from './driver.ts';
import type { Address } from './url.ts';

/** What a URL may leave to a party's configuration. */
export interface Access {
  /** In place of the URL's. It is asked for at each connection, so it may change. */
  password?: () => string | undefined;
  /** Where the paths of certificates start from. */
  folder?: string;
}

/** How long a connection has to say goodbye. */
const PARTING_MS = 1000;
const KEEP_ALIVE_MS = 30_000;

export const timedOut = ({ name }: Address, seconds: number, remedy?: string): ColonnadeError =>
  new ColonnadeError('DATABASE_TIMEOUT', `${name} did not answer within ${counted(seconds, 'second')}.`, { remedy });

/** One connection to a database. Its errors have a code, and never hold the password. */
export class Session {
  #driver?: Driver;
  #socket?: Socket;
  #password?: string;
  #connected = false;
  #ended?: ColonnadeError;
  #interrupt?: (error: ColonnadeError) => void;

  constructor(
    readonly address: Address,
    private readonly access: Access,
    private readonly statementSeconds?: number,
  ) {}

  get isOpen(): boolean {
    return this.#ended === undefined;
  }

  /** Connects first if need be. It fails as soon as the connection ends, which the drivers do not always tell of. */
  run<T>(work: (driver: Driver) => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#ended) throw this.#ended;
      this.#interrupt = reject;
      const driver = this.#connected && this.#driver ? Promise.resolve(this.#driver) : this.#connect();
      driver.then(work).then(resolve, (error) => reject(this.#explained(error)));
    });
  }

  /** Ends the connection at once. What is running fails with `cause`. */
  abort(cause: ColonnadeError): void {
    this.#ended ??= cause;
    this.#interrupt?.(this.#ended);
    this.#socket?.destroy();
  }

  /** For when nothing is running. */
  close(): void {
    if (this.#ended) return;
    this.#ended = new ColonnadeError('CANCELLED');
    this.#driver?.end();
    this.#socket?.unref();
    setTimeout(() => this.#socket?.destroy(), PARTING_MS).unref();
  }

  async #connect(): Promise<Driver> {
    const { address } = this;
    const late = () =>
      new ColonnadeError('DATABASE_UNREACHABLE', `${address.name} took no connection within ${limit}.`);
    const limit = counted(address.connectSeconds, 'second');
    const timer = setTimeout(() => this.abort(late()), address.connectSeconds * 1000).unref();
    try {
      this.#password = this.access.password?.() ?? address.password;
      const driver = await this.#dial(await tlsOf(address, this.access)).catch((error) => {
        if (address.sslMode !== 'prefer' || this.#driver?.faultOf(error) !== 'no-tls') throw error;
        return this.#dial(undefined);
      });
      this.#connected = true;
      return driver;
    } catch (error) {
      this.abort(this.#explained(error));
      throw this.#ended;
    } finally {
      clearTimeout(timer);
    }
  }

  async #dial(tls: Dial['tls']): Promise<Driver> {
    const { address, statementSeconds } = this;
    // Each driver loads only for a database that needs it.
    const Kind =
      address.dialect === 'postgres' ? (await import('./postgres.ts')).Postgres : (await import('./mysql.ts')).Mysql;
    if (this.#ended) throw this.#ended;
    this.#socket?.destroy();
    const socket = new Socket().setNoDelay().setKeepAlive(true, KEEP_ALIVE_MS);
    const onLost = (error: unknown) => {
      if (this.#connected && socket === this.#socket) this.abort(this.#explained(error));
    };
    this.#socket = socket;
    this.#driver = new Kind({ address, socket, password: this.#password, tls, statementSeconds, onLost });
    await this.#driver.connect();
    return this.#driver;
  }

  /** The driver's error is not kept as the cause, since it may hold the driver's settings. */
  #explained(error: unknown): ColonnadeError {
    if (error instanceof ColonnadeError) return error;
    const { name } = this.address;
    // OpenSSL's message holds a path in its source, and its reason only the cause.
    const { message, code, library, reason } = Object(error);
    const text = String(library ? reason : message || code).replace(/[.\s]+$/, '');
    const cause = this.#password ? text.replaceAll(this.#password, '***') : text;
    const fault = this.#driver?.faultOf(error) ?? 'lost';
    if (fault === 'timeout') return new ColonnadeError('DATABASE_TIMEOUT', `${name} gave up on the query: ${cause}.`);
    if (fault === 'no-tls' || (!this.#connected && (library || /certificate|SSL routines/i.test(cause)))) {
      const remedy = "Check the URL's sslmode, sslrootcert and sslcert, and the server's certificate.";
      return new ColonnadeError('DATABASE_REFUSED', `TLS with ${name} failed: ${cause}.`, { remedy });
    }
    if (fault === 'lost') {
      const what = this.#connected ? `The connection to ${name} was lost` : `${name} cannot be reached`;
      return new ColonnadeError('DATABASE_UNREACHABLE', `${what}: ${cause}.`);
    }
    if (!this.#connected) return new ColonnadeError('DATABASE_REFUSED', `${name} refused the login: ${cause}.`);
    return new ColonnadeError('QUERY_FAILED', `The query failed at ${name}: ${cause}.`);
  }
}

async function tlsOf(address: Address, { folder = '' }: Access): Promise<ConnectionOptions | undefined> {
  const { sslMode } = address;
  if (sslMode === 'disable') return undefined;
  const read = (path?: string) =>
    path &&
    readFile(resolve(folder, path), 'utf8').catch((error) =>
      Promise.reject(fileError('FILE_UNREADABLE', `Cannot read ${path}`, error)),
    );
  const [ca, cert, key] = await Promise.all([address.ca, address.cert, address.key].map(read));
  // Node takes an empty list of authorities for the public ones.
  if (ca !== undefined && !/^-----BEGIN .*CERTIFICATE-----/m.test(ca.trimStart())) {
    throw new ColonnadeError('BAD_OPTION', `${address.ca} holds no certificate in PEM.`, {
      remedy: "Name the authority's PEM file in sslrootcert.",
    });
  }
  try {
    if (address.key) createSecureContext({ cert, key });
  } catch (error) {
    const reason = `${address.cert} and ${address.key} are not a certificate and its key: ${Object(error).reason}.`;
    throw new ColonnadeError('BAD_OPTION', reason, { remedy: 'Give both in PEM, and the key with no passphrase.' });
  }
  const rejectUnauthorized = sslMode.startsWith('verify');
  return {
    ca,
    cert,
    key,
    rejectUnauthorized,
    ...(sslMode === 'verify-ca' && { checkServerIdentity: () => undefined }),
  };
}
