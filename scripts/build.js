// Bundles each packages/*/src/**/NAME.entry.ts to dist/NAME.js, with the kernels beside them.
import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { buildKernels } from './build-kernels.js';
import { buildNotices } from './build-notices.js';
import { buildWeb } from './build-web.js';
import { root, sources } from './sources.js';

const outdir = join(root, 'dist');
const { dependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

// Every process of a simulation loads these, and loading them file by file doubles its start-up time.
const INLINED = ['zod', 'socket.io', 'socket.io-client', '@peculiar/x509', 'reflect-metadata'];

function bundle(entries, options) {
  return build({
    entryPoints: entries.map((path) => ({ in: join(root, 'packages', path), out: basename(path, '.entry.ts') })),
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    external: [...Object.keys(dependencies).filter((name) => !INLINED.includes(name)), 'bufferutil', 'utf-8-validate'],
    // Inlined CommonJS needs `require` for Node's own modules.
    banner: {
      js: "import { createRequire as __require_from } from 'node:module';\nconst require = __require_from(import.meta.url);",
    },
    metafile: true,
    logLevel: 'warning',
    ...options,
  });
}

const entries = sources.filter((path) => path.endsWith('.entry.ts'));
const benchmarks = entries.filter((path) => path.startsWith('bench/'));
const shipped = entries.filter((path) => !benchmarks.includes(path));
const benchdir = join(root, '.cache', 'bench');

for (const folder of [outdir, benchdir]) rmSync(folder, { recursive: true, force: true });
mkdirSync(outdir);
const [web, node] = await Promise.all([
  buildWeb(outdir),
  bundle(shipped, { outdir, define: { BUILT_FILES: '"./"' } }),
  buildKernels(outdir),
  bundle(benchmarks, { outdir: benchdir, define: { BUILT_FILES: '"../../dist/"' } }),
]);
buildNotices(Object.keys({ ...web.metafile.inputs, ...node.metafile.inputs }), outdir);
