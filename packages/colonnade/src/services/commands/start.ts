import { once } from 'node:events';
import { resolve } from 'node:path';
import { ColonnadeError } from '@colonnade/protocol/errors';
import type { ServiceKind } from '@colonnade/service/folder';
import { pagesOf } from '@colonnade/web';
import { interruptible } from '../../terminal/interrupt.ts';

interface StartFlags {
  listen?: string;
  logLevel?: string;
  tlsCert?: string;
  tlsKey?: string;
  set?: string[];
}

const LOADERS = {
  coordinator: async () => (await import('@colonnade/coordinator/daemon')).serveCoordinator,
  party: async () => (await import('@colonnade/party/daemon')).serveParty,
};

/** Serves a folder until SIGTERM or Ctrl-C. */
export function start(kind: ServiceKind, folder: string, flags: StartFlags): Promise<void> {
  const settings = settingsOf(flags);
  return interruptible(async (signal) => {
    const stopped = once(signal, 'abort');
    const serve = await LOADERS[kind]();
    const service = await serve(folder, { settings, pages: await pagesOf(kind) });
    // Node's own report would print the message, which may quote data.
    process.on('uncaughtException', service.fail);
    await Promise.race([stopped, service.failed]).finally(service.close);
  });
}

function settingsOf({ set = [], tlsCert, tlsKey, ...named }: StartFlags): Record<string, unknown> {
  const pairs = set.map((pair) => {
    const [, key, value] = /^(\w+)=(.*)$/s.exec(pair) ?? [];
    if (!key) throw new ColonnadeError('BAD_OPTION', `--set ${pair} must have the form NAME=VALUE.`);
    return [key, value];
  });
  const paths = { ...(tlsCert && { tlsCert: resolve(tlsCert) }), ...(tlsKey && { tlsKey: resolve(tlsKey) }) };
  return { ...Object.fromEntries(pairs), ...paths, ...named };
}
