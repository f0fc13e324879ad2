import path from 'node:path';
import { ROOT } from '../project.mjs';
import { writeOutput } from './output.mjs';

/** Heavy packages that the source requires on first use. Each gets a file of its own, which start-up never parses. */
export const LAZY_PACKAGES = ['iconv-lite'];

/** @param {string} name */
export const lazyFile = (name) => `lazy/${name}.js`;

/**
 * @param {string} output the importing bundle
 * @returns {import('esbuild').Plugin}
 */
function lazyPackages(output) {
  return {
    name: 'lazy-packages',
    setup(build) {
      build.onResolve({ filter: new RegExp(`^(${LAZY_PACKAGES.join('|')})$`) }, ({ path: name, kind }) => {
        if (kind === 'entry-point') return undefined;
        return { path: `./${path.posix.relative(path.posix.dirname(output), lazyFile(name))}`, external: true };
      });
    },
  };
}

/**
 * Bundles a module and its packages into one CommonJS file for Node 18.
 * @param {string} entry
 * @param {string} output from the output folder
 * @param {{ executable?: boolean }} [options]
 */
export async function bundle(entry, output, { executable = false } = {}) {
  const esbuild = await import('esbuild');
  const { outputFiles } = await esbuild.build({
    absWorkingDir: ROOT,
    entryPoints: [entry],
    bundle: true,
    platform: 'node',
    format: 'cjs',
    target: 'node18',
    external: ['electron'],
    supported: { 'dynamic-import': false },
    plugins: [lazyPackages(output)],
    logLevel: 'silent',
    write: false,
  });
  const text = outputFiles.map((file) => file.text).join('');
  writeOutput(output, Buffer.from(executable && !text.startsWith('#!') ? `#!/usr/bin/env node\n${text}` : text));
}
