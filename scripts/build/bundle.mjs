import { createHash } from 'node:crypto';
import path from 'node:path';
import { ROOT } from '../project.mjs';
import { requireTypeScript } from '../typescript.mjs';
import { watModule } from '../wat.mjs';
import { pruneOutput, writeOutput } from './output.mjs';
import { acrossParts, borders, CORE, partition } from './parts.mjs';

/** Heavy packages that the source requires on first use. Each gets a file of its own, which start-up never parses. */
export const LAZY_PACKAGES = ['hash-wasm', 'iconv-lite'];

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

/** @type {Map<string, string>} Several bundles hold the same kernel. */
const assembled = new Map();

/** @type {import('esbuild').Plugin} */
const webAssemblyText = {
  name: 'webassembly-text',
  setup(build) {
    build.onLoad({ filter: /\.wat$/ }, ({ path: file }) => {
      if (!assembled.has(file)) assembled.set(file, watModule(file));
      return { contents: assembled.get(file), loader: 'js' };
    });
  },
};

/**
 * A module and its packages as CommonJS for Node 18.
 * @param {string} entry
 * @param {string} output from the output folder
 * @param {import('esbuild').BuildOptions} [options]
 */
async function compiled(entry, output, options) {
  const esbuild = await import('esbuild');
  const { outputFiles, metafile } = await esbuild.build({
    absWorkingDir: ROOT,
    ...(!options?.stdin && { entryPoints: [entry] }),
    bundle: true,
    platform: 'node',
    format: 'cjs',
    target: 'node18',
    external: ['electron'],
    supported: { 'dynamic-import': false },
    logLevel: 'silent',
    ...options,
    plugins: [webAssemblyText, lazyPackages(output), ...(options?.plugins ?? [])],
    write: false,
  });
  return { text: outputFiles.map((file) => file.text).join(''), graph: metafile?.inputs ?? {} };
}

/**
 * @param {string} entry
 * @param {string} output from the output folder
 * @param {import('esbuild').BuildOptions} [options]
 */
export async function bundle(entry, output, options) {
  writeOutput(output, Buffer.from((await compiled(entry, output, options)).text));
}

/** @param {string} text */
const toAscii = (text) =>
  text.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

/**
 * @param {string} output
 * @param {string} text
 */
function writeWithBytecode(output, text) {
  const { bytecodeHeading, compile, STAMP_LENGTH } = /** @type {typeof import('../../main/launcher/cached-script')} */ (
    requireTypeScript(path.join(ROOT, 'main/launcher/cached-script.ts'))
  );
  const body = toAscii(text);
  const stamp = `//${createHash('sha512').update(body).digest('hex')}`.slice(0, STAMP_LENGTH);
  const source = Buffer.from(`${stamp}\n(function(module,require,__filename,__dirname){${body}\n})`);
  writeOutput(output, source);
  const bytecode = compile(source, output).createCachedData();
  writeOutput(`${output}.bytecode`, Buffer.concat([Buffer.from(bytecodeHeading(source)), bytecode]));
}

/**
 * Like `bundle`, for what must start quickly: `NAME.js` only loads the parts in `lib/NAME/` that a run needs, from
 * their saved bytecode.
 * @param {string} entry
 * @param {string} name
 */
export async function quickBundle(entry, name) {
  const output = `${name}.js`;
  const { graph } = await compiled(entry, output, { metafile: true });
  const partOf = partition(graph, entry);
  const writePart = async (/** @type {[string, Set<string>]} */ [part, modules]) => {
    const lines = [...modules].map((file) => `${JSON.stringify(file)}: () => require(${JSON.stringify(`./${file}`)})`);
    const stdin = { contents: `module.exports = {${lines.join(',')}}`, resolveDir: ROOT };
    const options = { stdin, plugins: [acrossParts(graph, partOf)], minifyWhitespace: true, lineLimit: 200 };
    writeWithBytecode(`lib/${name}/${part}.js`, (await compiled(entry, output, options)).text);
  };
  const parts = borders(graph, entry, partOf);
  await Promise.all([...parts].map(writePart));
  pruneOutput(`lib/${name}`, (file) => parts.has(file.replace(/\.js.*/, '')));
  const define = { BUNDLE: JSON.stringify(name), ENTRY: JSON.stringify(`part:${CORE}:${entry}`) };
  const start = await compiled('main/launcher/start.ts', output, { define });
  writeOutput(output, Buffer.from(`#!/usr/bin/env node\n${start.text}`));
}
