import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createServer, get } from 'node:https';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { makeCertificate } from '../tls/certificate.ts';
import { pinned } from '../tls/pin.ts';
import { addressFinder, agentFor, proxyFor } from './index.ts';

const HTTPS_PROXY = 'http://proxy.test:3128';
const through = (url, environment, proxy) => proxyFor(new URL(url), { proxy }, environment)?.origin;

test.each([
  ['https://hub.bank.test', 'bank.test', true],
  ['https://hub.bank.test', 'other.test, .BANK.test', true],
  ['https://hub.bank.test', '*.bank.test', true],
  ['https://hub.bank.test', '*', true],
  ['https://hub.bank.test', 'hub.bank.test:443', true],
  ['https://hub.bank.test:7400', 'hub.bank.test:443', false],
  ['https://hub.databank.test', 'bank.test', false],
  ['https://hub.bank.test', ' , ', false],
  ['https://10.1.2.3:7400', '10.0.0.0/8', true],
  ['https://10.1.2.3:7400', '10.1.2.3:7400', true],
  ['https://10.1.2.3:7400', '2.3, .3', false],
  ['https://10.1.2.3:7400', '*', true],
  ['https://11.1.2.3:7400', '10.0.0.0/8,10.0.0.0/99', false],
  ['https://[fd00::1]:7400', 'fd00::/8', true],
  ['https://[fd00::1]:7400', '[fd00::1]:7400', true],
  ['https://localhost:7400', '', true],
  ['https://[::1]:7400', '', true],
])('%s with NO_PROXY=%s goes direct: %s', (url, NO_PROXY, direct) => {
  const expected = direct ? undefined : HTTPS_PROXY;
  expect(through(url, { HTTPS_PROXY, NO_PROXY })).toBe(expected);
  expect(through(url, { https_proxy: 'proxy.test:3128', no_proxy: NO_PROXY })).toBe(expected);
});

test('the setting wins over the environment, even for loopback', () => {
  expect(through('https://127.0.0.1', { HTTPS_PROXY, NO_PROXY: '*' }, 'http://a:b@own.test')).toBe('http://own.test');
  expect(through('https://hub.test', { HTTPS_PROXY }, 'none')).toBeUndefined();
});

test.each(['socks5://me:secret@proxy.test', 'http://me:secret/x@proxy.test', 'http://secret:1#x@proxy.test'])(
  '%s is refused, and not quoted',
  (HTTPS_PROXY) => {
    expect(() => through('https://hub.test', { HTTPS_PROXY })).toThrow(/^HTTPS_PROXY is not the URL(?!.*secret)/);
  },
);

test.each([
  ['192.0.2.1', '198.51.100.1', '192.0.2.1'],
  ['::ffff:10.0.0.5', '203.0.113.1, 198.51.100.1:50123, 10.0.0.6', '198.51.100.1'],
  ['10.0.0.5', '[2001:db8::1]:443', '2001:db8::1'],
  ['10.0.0.5', '198.51.100.1, <script>', '10.0.0.5'],
  ['10.0.0.5', undefined, '10.0.0.5'],
])('a request from %s, forwarded for %s, comes from %s', (remoteAddress, forwarded, address) => {
  const request = { socket: { remoteAddress }, headers: { 'x-forwarded-for': forwarded } };
  expect(addressFinder(['10.0.0.0/24'])(request)).toBe(address);
});

async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return server.address().port;
}

/** Gets https://hub.test, a name that only the proxy knows. */
async function fetchThrough(onConnect, certificate, seconds) {
  const target = new URL('https://hub.test');
  const port = await listening(createHttpServer().on('connect', onConnect));
  const proxy = proxyFor(target, {}, { HTTPS_PROXY: `http://DOMAIN%5Cme:p%40ss@127.0.0.1:${port}` });
  const [response] = await once(
    get(target, { agent: agentFor(target, pinned(certificate), proxy, seconds) }),
    'response',
  );
  return text(response);
}

test('the pin holds inside a tunnel, and the password goes to the proxy alone', async () => {
  const [own, other] = await Promise.all([makeCertificate(), makeCertificate()]);
  const port = await listening(createServer(own, ({ headers }, response) => response.end(Object.keys(headers).join())));
  const asked = [];
  const tunnel = ({ url, headers }, socket) => {
    asked.push(`${url} ${atob(headers['proxy-authorization'].slice('Basic '.length))}`);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    socket
      .on('error', () => {})
      .pipe(connect(port, '127.0.0.1').on('error', () => {}))
      .pipe(socket);
  };
  expect(await fetchThrough(tunnel, own.cert)).toBe('host,connection');
  expect(asked).toEqual(['hub.test:443 DOMAIN\\me:p@ss']);
  await expect(fetchThrough(tunnel, other.cert)).rejects.toMatchObject({ code: 'DEPTH_ZERO_SELF_SIGNED_CERT' });
});

test('a proxy that says nothing is given up on', async () => {
  const { cert } = await makeCertificate();
  await expect(fetchThrough(() => {}, cert, 0.05)).rejects.toMatchObject({ code: 'PROXY_UNREACHABLE' });
});

test('a certificate is for an IPv6 address that ends in an IPv4 one', async () => {
  const { cert } = await makeCertificate(['64:ff9b::192.0.2.1']);
  expect(new X509Certificate(cert).checkIP('64:ff9b::c000:201')).toBeDefined();
});
