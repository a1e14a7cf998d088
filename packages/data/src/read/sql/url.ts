// A database's URL. No message here quotes it, since any part of a malformed one may be a piece of its password.
import { ColonnadeError } from '@colonnade/protocol/errors';

const SCHEME = /^(?:jdbc:)?(postgres|postgresql|mysql|mariadb)(?:\+\w+)?:\/\//i;

export const isDatabaseUrl = (input: unknown): input is string => typeof input === 'string' && SCHEME.test(input);

export type Dialect = 'postgres' | 'mysql';
export type SslMode = 'disable' | 'prefer' | 'require' | 'verify-ca' | 'verify-full';

/** Each spelling of a URL's parameter, in lower case and without - or _, and what it sets. */
const PARAMETERS = {
  user: 'user',
  password: 'password',
  host: 'host',
  socket: 'host',
  socketpath: 'host',
  port: 'port',
  ssl: 'sslMode',
  sslmode: 'sslMode',
  sslrootcert: 'ca',
  sslca: 'ca',
  sslcert: 'cert',
  sslkey: 'key',
  options: 'options',
  applicationname: 'application',
  connecttimeout: 'connectSeconds',
  timeout: 'silenceSeconds',
} as const;
type Parameters = Partial<Record<(typeof PARAMETERS)[keyof typeof PARAMETERS], string>>;

/** PostgreSQL's names, MySQL's, and those of the two drivers. */
const SSL_MODES: Record<SslMode, string[]> = {
  disable: ['disable', 'disabled', 'false', '0'],
  prefer: ['prefer', 'preferred', 'allow'],
  require: ['require', 'required', 'noverify', '{"rejectunauthorized":false}'],
  'verify-ca': ['verifyca'],
  'verify-full': ['verifyfull', 'verifyidentity', 'true', '1', '{"rejectunauthorized":true}'],
};

/** As in libpq, this `sslrootcert` is no file, but the public authorities. */
const SYSTEM = 'system';

/** What a timer can hold. */
const MOST_SECONDS = 1_728_000;

export interface Address extends Pick<Parameters, 'user' | 'password' | 'ca' | 'cert' | 'key' | 'options'> {
  dialect: Dialect;
  /** What messages call it: the URL without its account and parameters. */
  name: string;
  /** A path is a Unix socket. */
  host: string;
  port: number;
  database?: string;
  application: string;
  sslMode: SslMode;
  connectSeconds: number;
  /** How long a query for a whole table may send nothing. */
  silenceSeconds: number;
}

const FORM = 'Write it as postgres://USER:PASSWORD@HOST:PORT/DATABASE, or likewise with mysql://.';
const ESCAPES = 'In a user name or a password, write @ as %40, / as %2F, ? as %3F, # as %23 and % as %25.';

const wrong = (fault: string, remedy: string) =>
  new ColonnadeError('BAD_OPTION', `A database's URL ${fault}.`, { remedy });

export function addressOf(text: string): Address {
  const scheme = SCHEME.exec(text)?.[1].toLowerCase();
  if (!scheme) throw wrong('is for neither PostgreSQL nor MySQL', FORM);
  const dialect = scheme.startsWith('postgres') ? 'postgres' : 'mysql';
  const { path, ...given } = partsOf(text.replace(SCHEME, ''));
  const { host, sslMode, connectSeconds = '10', silenceSeconds = '600', application = 'colonnade' } = given;
  const port = Number(given.port || (dialect === 'postgres' ? 5432 : 3306));
  if (!Number.isInteger(port) || port < 1 || port > 65_535) throw wrong('has no valid port', FORM);
  if (!host) throw wrong('names no host', FORM);
  if (!given.cert !== !given.key)
    throw wrong('has only one of sslcert and sslkey', 'Give both. They may name one file.');
  const place = host.startsWith('/') ? '' : `${host.includes(':') ? `[${host}]` : host}:${port}`;
  return {
    ...given,
    ca: given.ca === SYSTEM ? undefined : given.ca,
    dialect,
    name: `${scheme}://${place}/${path}`,
    host,
    port,
    database: path || undefined,
    application,
    sslMode: sslModeOf(sslMode ?? (dialect === 'postgres' ? process.env.PGSSLMODE : undefined), given),
    connectSeconds: secondsOf('connect_timeout', connectSeconds),
    silenceSeconds: secondsOf('timeout', silenceSeconds),
  };
}

function partsOf(rest: string): Parameters & { path: string } {
  // Such a mark in a password would make the rest of it the host's or the database's name.
  // A zero byte would end a text in either protocol, and make the rest of it the next field.
  if (/#|[/?].*@|\0|%00/s.test(rest)) throw wrong('is malformed', ESCAPES);
  try {
    // With a socket, an account may come with no host.
    const url = new URL(`sql://${rest.replace(/@(?=[/?])/, '@localhost')}`);
    const [user, password, host, path] = [url.username, url.password, url.hostname, url.pathname.slice(1)].map(
      decodeURIComponent,
    );
    const account = { user: user || undefined, password: password || undefined };
    return { ...account, host: host.replace(/^\[(.*)\]$/, '$1'), port: url.port, path, ...parametersOf(url) };
  } catch (error) {
    throw error instanceof ColonnadeError ? error : wrong('is malformed', `${FORM} ${ESCAPES}`);
  }
}

const plain = (word: string) => word.toLowerCase().replace(/[-_ ]/g, '');

/** A misspelt sslmode would leave the server unchecked, and so would an empty one, as an unset variable makes it. */
function parametersOf({ search }: URL): Parameters {
  const parameters: Parameters = {};
  for (const [name, value] of new URLSearchParams(search.replaceAll('+', '%2B'))) {
    if (!Object.hasOwn(PARAMETERS, plain(name)))
      throw wrong('has a parameter that is not known', 'Use only those that docs/input.md lists.');
    const key = PARAMETERS[plain(name) as keyof typeof PARAMETERS];
    if (value === '' && (key === 'sslMode' || key === 'ca'))
      throw wrong('has an empty sslmode or sslrootcert', 'Give it a value, or leave it out.');
    parameters[key] = value;
  }
  return parameters;
}

function sslModeOf(given: string | undefined, { host, ca }: Parameters): SslMode {
  if (host?.startsWith('/')) return 'disable';
  if (!given) return ca ? 'verify-full' : 'prefer';
  const modes = Object.keys(SSL_MODES) as SslMode[];
  const mode = modes.find((one) => SSL_MODES[one].includes(plain(given)));
  if (!mode) throw wrong('has an sslmode that is not known', `Use one of ${modes.join(', ')}.`);
  // Whoever holds any certificate from a public authority would pass.
  if (mode === 'verify-ca' && !ca) throw wrong('has verify-ca with no authority', 'Add sslrootcert=FILE.');
  if (ca === SYSTEM && mode !== 'verify-full')
    throw wrong('has sslrootcert=system with a weak sslmode', 'Use verify-full.');
  return ca && (mode === 'prefer' || mode === 'require') ? 'verify-ca' : mode;
}

function secondsOf(parameter: string, text: string): number {
  if (Number(text) > 0) return Math.min(Number(text), MOST_SECONDS);
  throw wrong(`has no valid ${parameter}`, 'Give a number of seconds above 0.');
}
