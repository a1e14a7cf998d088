import * as z from 'zod';
import { parseOptions } from '../../options.ts';

export interface InitFlags {
  host?: string[];
  ifNew?: boolean;
}

const Hosts = z.object({
  host: z.array(z.union([z.hostname(), z.ipv6()], 'must be a host name or an address, with no port')).optional(),
});

/** The values of --host, which go into a certificate. */
export const hostsOf = (flags: InitFlags): string[] | undefined => parseOptions(Hosts, flags).host;
