// V8 shares a module's optimised code among a process's threads, but only while one of them holds an instance.
// Without this one, each job of a test file would compile SEAL again.
import { createRequire } from 'node:module';

Object.assign(globalThis, { compiledSeal: await createRequire(import.meta.url)('node-seal')() });
