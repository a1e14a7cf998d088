import { parentPort } from 'node:worker_threads';
import { SealedLink } from '@colonnade/privacy';
import { ColonnadeError } from '@colonnade/protocol';
import { scoreBatch } from '../scoring/batch.ts';
import { Attempt } from './attempt.ts';
import type { FromThread, JobOrders, PredictOrders, ToThread } from './orders.ts';
import { runJob } from './run.ts';

const post = (message: FromThread, transfer?: ArrayBuffer[]) => parentPort?.postMessage(message, transfer);

let link: SealedLink | undefined;

async function obey(orders: JobOrders | PredictOrders): Promise<void> {
  try {
    link = new SealedLink(orders.seat, (packet) => post(packet, [packet.buffer]));
    const attempt = new Attempt(link, (event) => post({ event }));
    const work = 'model' in orders ? scoreBatch(attempt, orders) : runJob(attempt, orders);
    const outcome = await Promise.race([work, link.closed]);
    link.flush();
    post({ outcome });
  } catch (thrown) {
    link?.close(thrown);
    post({ failure: ColonnadeError.from(thrown).at(orders.seat.name).toJSON() });
  }
}

parentPort?.on('message', (message: ToThread) => {
  if (message instanceof Uint8Array) link?.deliver(message);
  else obey(message);
});
