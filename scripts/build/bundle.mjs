import { createHash } from 'node:crypto';
import path from 'node:path';
import { ROOT } from '../project.mjs';
import { requireTypeScript } from '../typescript.mjs';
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
 * A module and its packages as CommonJS for Node 18.
 * @param {string} entry
 * @param {string} output from the output folder
 * @param {import('esbuild').BuildOptions} [options]
 */
async function textOf(entry, output, options) {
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
    ...options,
    write: false,
  });
  return outputFiles.map((file) => file.text).join('');
}

/**
 * @param {string} entry
 * @param {string} output from the output folder
 */
export async function bundle(entry, output) {
  writeOutput(output, Buffer.from(await textOf(entry, output)));
}

/** @param {string} text */
const toAscii = (text) =>
  text.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

/**
 * Like `bundle`, for what must start quickly: `NAME.js` only loads `lib/NAME.js` from its saved bytecode.
 * @param {string} entry
 * @param {string} name
 */
export async function quickBundle(entry, name) {
  const { compile, STAMP_LENGTH } = /** @type {typeof import('../../main/launcher/cached-script')} */ (
    requireTypeScript(path.join(ROOT, 'main/launcher/cached-script.ts'))
  );
  const body = toAscii(await textOf(entry, `${name}.js`, { minifyWhitespace: true, lineLimit: 200 }));
  const stamp = `//${createHash('sha512').update(body).digest('hex')}`.slice(0, STAMP_LENGTH);
  const source = Buffer.from(`${stamp}\n(function(module,require,__filename,__dirname){${body}\n})`);
  writeOutput(`lib/${name}.js`, source);
  writeOutput(`lib/${name}.js.bytecode`, Buffer.concat([Buffer.from(stamp), compile(source, name).createCachedData()]));
  const start = await textOf('main/launcher/start.ts', `${name}.js`, { define: { BUNDLE: JSON.stringify(name) } });
  writeOutput(`${name}.js`, Buffer.from(`#!/usr/bin/env node\n${start}`));
}
