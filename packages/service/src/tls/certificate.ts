import { KeyObject } from 'node:crypto';
import { isIP } from 'node:net';

/** A certificate and its private key, in PEM. */
export interface TlsPair {
  cert: string;
  key: string;
}

const LOOPBACK = ['localhost', '127.0.0.1', '::1'];
const DAY_MS = 86_400_000;
const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };

/** The library takes the end of 64:ff9b::192.0.2.1 for one group. */
const inHex = (host: string) => (isIP(host) === 6 ? new URL(`https://[${host}]`).hostname.slice(1, -1) : host);

/** A self-signed certificate for loopback and `hosts`, valid for ten years. */
export async function makeCertificate(hosts: string[] = []): Promise<TlsPair> {
  // The library needs this polyfill in place before it loads.
  await import('reflect-metadata');
  const x509 = await import('@peculiar/x509');
  const keys = await crypto.subtle.generateKey(ALGORITHM, true, ['sign', 'verify']);
  const names = [...new Set([...hosts.map(inHex), ...LOOPBACK])].map(
    (value) => ({ type: isIP(value) ? x509.IP : x509.DNS, value }) as const,
  );
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    name: [{ CN: [`Colonnade ${crypto.randomUUID()}`] }],
    // A day early, for a party whose clock is behind.
    notBefore: new Date(Date.now() - DAY_MS),
    notAfter: new Date(Date.now() + 3650 * DAY_MS),
    signingAlgorithm: ALGORITHM,
    keys,
    extensions: [
      new x509.SubjectAlternativeNameExtension(names),
      new x509.BasicConstraintsExtension(false, undefined, true),
      new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
    ],
  });
  const key = KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' }).toString();
  return { cert: `${certificate.toString('pem').trimEnd()}\n`, key };
}
