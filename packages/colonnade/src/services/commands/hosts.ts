import * as z from 'zod';
import { parseOptions } from '../../options.ts';

const Hosts = z.object({
  host: z.array(z.union([z.hostname(), z.ipv6()], 'must be a host name or an address, with no port')).optional(),
});

/** The values of --host, which go into a certificate. */
export const hostsOf = (flags: { host?: string[] }): string[] | undefined => parseOptions(Hosts, flags).host;
