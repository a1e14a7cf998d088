// Bundles the browser's scripts and style sheets to dist/web/.
import { join } from 'node:path';
import { build } from 'esbuild';
import { root } from './sources.js';

const source = (path) => join(root, 'packages', 'web', 'src', path);

export function buildWeb(outdir) {
  return build({
    entryPoints: {
      coordinator: source('dashboard/main.ts'),
      party: source('party/main.ts'),
      app: source('styles/app.css'),
      report: source('styles/report.css'),
    },
    outdir: join(outdir, 'web'),
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2023',
    metafile: true,
    logLevel: 'warning',
  });
}
