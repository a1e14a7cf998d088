import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { Server, type Socket } from 'socket.io';
import type { Membership } from './launcher.ts';
import { challenge, matches, proof } from './wire.ts';

/** A process answers no heartbeat while it computes, which on a large share takes a while. */
const SILENCE_MS = 120_000;
const PROOF_MS = 30_000;

interface Listener {
  port: number;
  /** The workers by rank, once all have proved the secret. */
  joined: Promise<Socket[]>;
  close(): Promise<void>;
}

/** Listens for the workers. A stranger is turned away, and disturbs nothing. */
export async function listen({ host, port, workers, secret, joinSeconds }: Membership): Promise<Listener> {
  const http = createServer();
  const io = new Server(http, { transports: ['websocket'], serveClient: false, pingTimeout: SILENCE_MS });
  await once(http.listen(port, host), 'listening').catch(({ code }: NodeJS.ErrnoException) => {
    const remedy = "Give --server an address of rank 0's machine, and a free port.";
    throw new ColonnadeError('CLUSTER_SETUP', `The server cannot listen on ${host}:${port} (${code}).`, { remedy });
  });

  const sockets = new Map<number, Socket>();
  let timer: NodeJS.Timeout;
  const joined = new Promise<Socket[]>((resolve, reject) => {
    timer = setTimeout(() => {
      reject(
        new ColonnadeError('CLUSTER_LOST', `Only ${sockets.size} of ${workers} workers joined in ${joinSeconds} s.`),
      );
    }, joinSeconds * 1000);
    io.on('connection', async (socket) => {
      const own = challenge();
      const reply = await socket
        .timeout(PROOF_MS)
        .emitWithAck('challenge', own)
        .catch(() => undefined);
      const { rank, nonce, proved } = Object(reply) as Record<string, unknown>;
      const free =
        typeof rank === 'number' &&
        Number.isInteger(rank) &&
        rank >= 1 &&
        rank <= workers &&
        !sockets.get(rank)?.connected;
      const facts = [rank, own, typeof nonce === 'string' && nonce];
      if (!free || !matches(proved, proof(secret, 'worker', facts))) {
        socket.disconnect(true);
        return;
      }
      sockets.set(rank, socket);
      socket.emit('admitted', proof(secret, 'server', facts));
      if (sockets.size === workers) resolve([...sockets].sort(([a], [b]) => a - b).map(([, worker]) => worker));
    });
  });

  async function close(): Promise<void> {
    clearTimeout(timer);
    const closed = io.close();
    http.closeAllConnections();
    await closed;
  }
  return { port: (http.address() as AddressInfo).port, joined, close };
}
