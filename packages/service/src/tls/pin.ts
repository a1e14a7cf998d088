import { createHash, X509Certificate } from 'node:crypto';
import type { ConnectionOptions } from 'node:tls';
import { ColonnadeError } from '@colonnade/protocol/errors';

const digest = (der: Uint8Array) => createHash('sha256').update(der).digest('hex');

/** The SHA-256 of the first certificate in `pem`, in hexadecimal. */
export const certificateFingerprint = (pem: string): string => digest(new X509Certificate(pem).raw);

/**
 * TLS options that accept the certificates in `pem` and no other, whoever signed them and whatever host they name.
 * Several may be pinned while one replaces another. `onMatch` hears which of them the server showed.
 */
export function pinned(pem: string, onMatch?: (fingerprint: string) => void): ConnectionOptions {
  const pins = fingerprintsIn(pem);
  return {
    ca: pem,
    rejectUnauthorized: true,
    allowPartialTrustChain: true,
    checkServerIdentity(_host, { raw }) {
      if (!pins.includes(digest(raw))) return new ColonnadeError('WRONG_CERTIFICATE');
      onMatch?.(digest(raw));
      return undefined;
    },
  };
}

function fingerprintsIn(pem: string): string[] {
  try {
    return (pem.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? ['']).map(
      certificateFingerprint,
    );
  } catch {
    throw new ColonnadeError('BAD_OPTION', 'The certificate to pin is not in PEM form.', {
      remedy: "Give the contents of the server's cert.pem.",
    });
  }
}

/** Whether a failed connection failed over the server's certificate, and not for want of a server. */
export function isCertificateFault(error: unknown): boolean {
  return /CERT|UNABLE_TO_VERIFY/.test(String(Object(error).code));
}

/** Whether traffic to `host` stays on this machine, and so needs no TLS. */
export const isLoopback = (host: string): boolean => /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/.test(host);
