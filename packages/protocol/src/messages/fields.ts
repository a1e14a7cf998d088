import * as z from 'zod';

export const Count = z.int().min(0);

// Binary fields sit at the top level of a message, and travel beside its JSON. `binary` names their type there.
export const Bytes = z
  .custom<Uint8Array>((value) => value instanceof Uint8Array, 'must be bytes')
  .meta({ binary: 'bytes' });
export const Floats = z
  .custom<Float64Array>((value) => value instanceof Float64Array, 'must be 64-bit floats')
  .meta({ binary: 'floats' });
