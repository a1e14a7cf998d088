import { isIP } from 'node:net';
import { unescape as decode } from 'node:querystring';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { isLoopback } from '../tls/pin.ts';
import { isRange, within } from './addresses.ts';

/** A forward proxy. */
export interface ForwardProxy {
  /** Its URL without the user and password, which may be shown. */
  origin: string;
  /** The value of Proxy-Authorization. */
  authorization?: string;
}

interface ProxySettings {
  /** A proxy's URL, or `none`. Either wins over the environment. */
  proxy?: string;
  /** Wins over a password in the URL. */
  password?: string;
}

type Environment = Record<string, string | undefined>;

/** The name of the variable that is set, in the case that curl prefers. */
export const proxyVariable = (environment: Environment = process.env): string | undefined =>
  ['https_proxy', 'HTTPS_PROXY'].find((name) => environment[name]?.trim());

/** The proxy through which `target` is reached, if any. */
export function proxyFor(
  target: URL,
  { proxy, password }: ProxySettings,
  environment: Environment = process.env,
): ForwardProxy | undefined {
  if (proxy) return proxy === 'none' ? undefined : parse(proxy, 'The setting proxy', password);
  const variable = proxyVariable(environment);
  // To a proxy, loopback is its own machine.
  if (!variable || isLoopback(target.hostname)) return undefined;
  const exempt = (environment.no_proxy || environment.NO_PROXY || '').toLowerCase().split(/[\s,]+/);
  return exempt.some((entry) => covers(entry, target))
    ? undefined
    : parse(environment[variable] ?? '', variable, password);
}

export const hostOf = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, '');

function covers(entry: string, target: URL): boolean {
  const [, name = entry, port] = isRange(entry) ? [] : (/^\[?(.*?)\]?(?::(\d+))?$/.exec(entry) ?? []);
  if (name === '' || (port && port !== (target.port || '443'))) return false;
  if (name === '*') return true;
  // An address has no domain, so 2.3 does not cover 10.1.2.3.
  if (isIP(hostOf(target))) return isRange(name) && within([name])(hostOf(target));
  const domain = (host: string) => `.${host.replace(/^\*?\.|\.$/g, '')}`;
  return domain(target.hostname).endsWith(domain(name));
}

/** Its errors never quote `text`, which may hold a password. */
function parse(text: string, source: string, password?: string): ForwardProxy {
  const whole = text.includes('://') ? text.trim() : `http://${text.trim()}`;
  const url = URL.canParse(whole) ? new URL(whole) : undefined;
  // A bare / or # in a password would end the host early, and so put a part of the password in the origin.
  if (!url || !/^https?:$/.test(url.protocol) || url.pathname + url.search + url.hash !== '/') {
    throw new ColonnadeError('BAD_CONFIG', `${source} is not the URL of an HTTP or HTTPS proxy.`, {
      remedy: 'Write it as http://HOST:PORT or http://USER:PASSWORD@HOST:PORT, with any / ? # percent-encoded.',
    });
  }
  if (password !== undefined && !url.username) {
    throw new ColonnadeError('BAD_CONFIG', `${source} names no user for the password in proxyPasswordFile.`, {
      remedy: 'Write it as http://USER@HOST:PORT.',
    });
  }
  const login = Buffer.from(`${decode(url.username)}:${password ?? decode(url.password)}`);
  return { origin: url.origin, authorization: login.length > 1 ? `Basic ${login.toString('base64')}` : undefined };
}
