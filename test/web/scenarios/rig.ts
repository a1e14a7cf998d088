import { afterAll } from 'vitest';
import { PARTIES } from '../../../packages/colonnade/src/services/testing/customers.ts';
import { Deployment } from '../../../packages/colonnade/src/services/testing/deployment.ts';
import { signIn } from '../browser.ts';

/** One deployment for all scenarios, since it takes longer to start than most of them take to run. */
export const rig = new Deployment({ parties: PARTIES, processes: true, cables: true });
afterAll(() => rig.close());

let started: Promise<unknown> | undefined;

export function startRig() {
  started ??= rig.start();
  return started;
}

/** A service's page, signed in, at the address after its `#/`. */
export const enter = async (open, name, { token = rig.daemons[name].token, at = '', ...options } = {}) =>
  signIn(await open(`${rig.daemons[name].url}/#/${at}`, options), token);
