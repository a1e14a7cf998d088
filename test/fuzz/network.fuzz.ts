// What a proxy answers to CONNECT, and the variables that choose a proxy.
import { once } from 'node:events';
import { get } from 'node:https';
import { createServer } from 'node:net';
import fc from 'fast-check';
import { afterAll, expect } from 'vitest';
import { faultOf } from '../../packages/party/src/runtime/way.ts';
import { agentFor, proxyFor } from '../../packages/service/src/network/index.ts';
import { editedBytes, fuzz, unlessRefused } from './fuzz.ts';

const TARGET = new URL('https://hub.test');
let reply = { bytes: Buffer.of(), ending: 'end' };
const proxy = createServer((socket) =>
  socket.on('error', () => {}).once('data', () => socket.write(reply.bytes, () => socket[reply.ending]())),
);
await once(proxy.listen(0, '127.0.0.1'), 'listening');
afterAll(() => void proxy.close());

const ANSWERS = [
  'HTTP/1.1 200 Connection established\r\n\r\n',
  'HTTP/1.0 407 No\r\nProxy-Authenticate: Basic realm="x"\r\nContent-Length: 2\r\n\r\nno',
  'HTTP/1.1 502 Bad Gateway\r\nTransfer-Encoding: chunked\r\n\r\n1\r\nx\r\n0\r\n\r\n',
  'HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 200 OK\r\nUpgrade: x\r\nConnection: upgrade\r\n\r\n',
];

fuzz(
  "a proxy's answer ends in a code, without the password",
  fc.record({
    bytes: editedBytes(ANSWERS, ['\r\n', '101', '204', '999']),
    ending: fc.constantFrom('end', 'resetAndDestroy'),
  }),
  async (given) => {
    reply = given;
    const through = proxyFor(TARGET, { proxy: `http://me:secret@127.0.0.1:${proxy.address().port}` });
    const [error] = await once(get(TARGET, { agent: agentFor(TARGET, {}, through) }), 'error');
    const { code, message } = faultOf({ url: TARGET.origin, certificate: '' }, error);
    expect(`${code} ${message}`).toMatch(/^(PROXY_\w+|COORDINATOR_LOST) (?!.*(secret|undefined))/);
  },
);

const PROXIES = ['http://me:secret@proxy.test:3128', 'https://me:secret@[fd00::1]/', 'me:secret@10.0.0.1:8080'];
fuzz('HTTPS_PROXY is refused, or has an origin', editedBytes(PROXIES, [...'/?#@:%[]\\ \n']), async (bytes) => {
  const found = await unlessRefused(() => proxyFor(TARGET, {}, { HTTPS_PROXY: String(bytes) }));
  if (found) expect(found.origin).toMatch(/^https?:\/\/[^@/\s]+$/);
});

const HOSTS = ['hub.bank.test', '10.1.2.3', '[fd00::1]'];
const LISTS = ['bank.test, .other.test:443', '*.bank.test', '10.0.0.0/8,10.1.2.3:443', 'fd00::/8 [fd00::1]:443'];
fuzz(
  'NO_PROXY exempts a host only by an entry that can stand for it',
  fc.tuple(fc.constantFrom(...HOSTS), editedBytes(LISTS, [...',.*/:%[] '])),
  (input) => {
    const [host, NO_PROXY] = input.map(String);
    if (proxyFor(new URL(`https://${host}`), {}, { HTTPS_PROXY: 'proxy.test', NO_PROXY })) return;
    const names = {
      [HOSTS[0]]: /^(\*?\.)?((hub\.)?bank\.)?test\.?$/,
      [HOSTS[1]]: /^10\.1\.2\.3$|\/\d+$/,
      [HOSTS[2]]: /^fd00:|\/\d+$/,
    };
    const entries = NO_PROXY.toLowerCase().split(/[\s,]+/);
    const bare = entries.map((entry) => entry.replace(/:443$/, '').replace(/^\[|\]$/g, ''));
    expect(bare.some((entry) => entry === '*' || names[host].test(entry))).toBe(true);
  },
);
