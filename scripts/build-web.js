// Bundles the browser's scripts and style sheets to dist/web/.
import { join } from 'node:path';
import { build } from 'esbuild';
import { root } from './sources.js';

export function buildWeb(outdir) {
  return build({
    absWorkingDir: join(root, 'packages', 'web', 'src'),
    entryPoints: {
      coordinator: 'dashboard/main.ts',
      party: 'party/main.ts',
      app: 'styles/app.css',
      report: 'styles/report.css',
    },
    outdir: join(outdir, 'web'),
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2023',
    logLevel: 'warning',
  });
}
