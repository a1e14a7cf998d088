import { once } from 'node:events';
import { ColonnadeError } from '@colonnade/protocol/errors';
import type { Observer } from '../federation/federation.ts';
import { interruptible } from '../terminal/interrupt.ts';
import type { Status } from '../terminal/status.ts';
import { type Dashboard, serveDashboard } from './dashboard.ts';

/**
 * Runs a simulation with its dashboard. It returns or throws as the simulation does, so the result and the exit
 * status are the same; the dashboard then keeps the process alive until Ctrl-C.
 */
export async function watched(status: Status, simulation: (observer: Observer) => Promise<void>): Promise<void> {
  let dashboard: Dashboard | undefined;
  try {
    await simulation(async (coordinator, job) => {
      dashboard = await serveDashboard(coordinator, job);
      status.tell(`Watch it live: ${dashboard.link}\n`);
    });
  } catch (error) {
    if (ColonnadeError.from(error).code === 'CANCELLED') {
      await dashboard?.close();
      dashboard = undefined;
    }
    throw error;
  } finally {
    if (dashboard) linger(status, dashboard);
  }
}

function linger(status: Status, { link, close }: Dashboard): void {
  void interruptible((signal) => once(signal, 'abort')).then(close);
  // After the error's line, if there is one.
  setImmediate(() => status.tell(`\nThe dashboard stays open until Ctrl-C: ${link}`));
}
