import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { COMMON_ROUTES } from '@colonnade/protocol/api';
import { ColonnadeError } from '@colonnade/protocol/errors';
import {
  ADMIN_TOKEN_FILE,
  fromFile,
  readConfigFile,
  readText,
  type ServiceKind,
  TLS_FILES,
  URL_FILE,
} from '@colonnade/service/folder';
import { authoritiesIn, pinned } from '@colonnade/service/pin';
import { CoordinatorClient } from '../clients/coordinator-client.ts';
import { PartyClient } from '../clients/party-client.ts';
import { ServiceClient } from '../clients/service-client.ts';
import { type ClientOptions, checkedToken, checkedUrl, Transport } from '../clients/transport.ts';
import { print } from './output.ts';

export interface Target {
  dir?: string;
  url?: string;
  tokenFile?: string;
  cert?: string;
  authority?: string;
  proxy?: string;
}

/** A client for whichever service the flags or the environment name. */
export async function connect(target: Target): Promise<CoordinatorClient | PartyClient> {
  const options = optionsOf(target);
  const { service } = await new ServiceClient(options).me();
  return service === 'party' ? new PartyClient(options) : new CoordinatorClient(options);
}

export async function toCoordinator(target: Target): Promise<CoordinatorClient> {
  const client = await connect(target);
  if (client instanceof CoordinatorClient) return client;
  throw wrongService('coordinator');
}

export async function toParty(target: Target): Promise<PartyClient> {
  const client = await connect(target);
  if (client instanceof PartyClient) return client;
  throw wrongService('party');
}

/** For scripts and health checks. It needs no token. */
export async function probe(route: 'health' | 'ready', dir: string, { wait = 0 }: { wait?: number }): Promise<void> {
  if (!(wait >= 0)) throw new ColonnadeError('BAD_OPTION', '--wait must be a number of seconds.');
  const deadline = Date.now() + wait * 1000;
  for (;;) {
    try {
      const [url, cert] = [urlIn(dir), certificateIn(dir)];
      const certificate = cert && readCertificate(cert, pinned);
      const transport = new Transport({ url, token: 'none', certificate, proxy: 'none', timeoutSeconds: 5 });
      await transport.json(COMMON_ROUTES[route]);
      return print(url);
    } catch (error) {
      if (Date.now() >= deadline) throw error;
      await sleep(100);
    }
  }
}

const wrongService = (needed: ServiceKind) =>
  new ColonnadeError('BAD_OPTION', `This command goes to a ${needed}, and the service is not one.`, {
    remedy: `Give the ${needed}'s --dir or --url.`,
  });

/** A flag wins over the folder, and that over the environment. */
function optionsOf({ dir, url, tokenFile, cert, authority, proxy }: Target): ClientOptions {
  const { COLONNADE_URL, COLONNADE_TOKEN, COLONNADE_CERT, COLONNADE_AUTHORITY } = process.env;
  const trusted =
    cert || authority ? [cert, authority] : dir ? [certificateIn(dir)] : [COLONNADE_CERT, COLONNADE_AUTHORITY];
  const address = url ?? (dir ? urlIn(dir) : COLONNADE_URL);
  // An operator may have moved the admin token out of the folder.
  const inFolder = dir && join(dir, ADMIN_TOKEN_FILE);
  const file = tokenFile ?? (inFolder && (!COLONNADE_TOKEN || existsSync(inFolder)) && inFolder);
  const token = file ? fromFile(file, () => checkedToken(readText(file))) : COLONNADE_TOKEN;
  if (address && token) {
    const [certificate, authority] = [pinned, authoritiesIn].map((check, k) => {
      const file = trusted[k];
      return file ? readCertificate(file, check) : undefined;
    });
    // A folder's service is on this machine, whatever address it listens on.
    return { url: address, token, certificate, authority, proxy: proxy ?? (dir && !url ? 'none' : undefined) };
  }
  throw new ColonnadeError('BAD_OPTION', `No ${address ? 'token' : 'service'} is given.`, {
    remedy: 'Give --dir, or --url and --token-file, or set COLONNADE_URL and COLONNADE_TOKEN.',
  });
}

function readCertificate(path: string, check: (pem: string) => unknown): string {
  const pem = readText(path);
  fromFile(path, () => check(pem));
  return pem;
}

function urlIn(dir: string): string {
  const path = join(dir, URL_FILE);
  if (existsSync(path)) return fromFile(path, () => checkedUrl(readText(path).trim()));
  throw new ColonnadeError('UNREACHABLE', `No service is running in ${dir}.`, { remedy: 'Start it.' });
}

function certificateIn(dir: string): string | undefined {
  const path = resolve(dir, String(readConfigFile(dir).tlsCert ?? TLS_FILES.tlsCert));
  return existsSync(path) ? path : undefined;
}
