/* Finds import circles, by value or by type. It reads imports with a pattern, which works for Svelte files too. */

import fs from 'node:fs';
import path from 'node:path';

const RELATIVE_IMPORT = /(?:\bfrom |\bimport |\bimport\(|\brequire\()'(\.[^']*)'/g;

/** @type {Map<string, { modified: number, imports: string[] }>} An editor keeps the lint running while files change. */
const known = new Map();

/**
 * @param {string} file an absolute path
 * @param {string} specifier
 * @returns {string | undefined} the source file that a relative import names
 */
export function resolveImport(file, specifier) {
  const base = path.resolve(path.dirname(file), specifier);
  const candidates = [base, `${base}.ts`, path.join(base, 'index.ts')].filter((each) => /\.(ts|svelte)$/.test(each));
  return candidates.find((each) => fs.existsSync(each));
}

/** @param {string} file */
function importsOf(file) {
  const modified = fs.statSync(file).mtimeMs;
  let entry = known.get(file);
  if (entry?.modified !== modified) {
    const specifiers = [...fs.readFileSync(file, 'utf8').matchAll(RELATIVE_IMPORT)].map((match) => match[1] ?? '');
    entry = { modified, imports: specifiers.flatMap((specifier) => resolveImport(file, specifier) ?? []) };
    known.set(file, entry);
  }
  return entry.imports;
}

/**
 * The shortest chain of imports that leads from one of `starts` back to `file`.
 * @param {string} file
 * @param {string[]} starts the files that `file` imports
 * @returns {string[] | undefined}
 */
export function circleThrough(file, starts) {
  const chains = new Map(starts.map((start) => [start, [start]]));
  for (const [current, chain] of chains) {
    if (current === file) return chain;
    for (const next of importsOf(current)) if (!chains.has(next)) chains.set(next, [...chain, next]);
  }
  return undefined;
}
