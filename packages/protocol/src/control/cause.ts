import * as z from 'zod';
import { ColonnadeError, ERRORS, type ErrorCode } from '../errors/index.ts';
import { Name } from '../job-spec.ts';

/** An error as it crosses a connection. It has no free text, so it cannot carry anyone's data. */
export const Cause = z.object({
  code: z.string().regex(/^[A-Z][A-Z\d_]{0,63}$/),
  party: Name.optional().describe('The party at which it went wrong'),
});
export type Cause = z.infer<typeof Cause>;

/** A cause, spelt out for people. */
export const Explanation = Cause.extend({ reason: z.string(), remedy: z.string() });
export type Explanation = z.infer<typeof Explanation>;

export const causeOf = ({ code, party }: Cause): Cause => ({ code, party });

const isKnown = (code: string): code is ErrorCode => Object.hasOwn(ERRORS, code);

export function errorOf({ code, party, reason, remedy }: Cause & Partial<Explanation>): ColonnadeError {
  if (isKnown(code)) return new ColonnadeError(code, reason, { remedy, party });
  return new ColonnadeError('NEWER_ERROR', reason ?? `Another release reported ${code}.`, { remedy, party });
}
