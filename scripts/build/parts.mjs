/* Cuts a program into parts that load on first use. esbuild splits only ES modules, which cannot load synchronously. */

import path from 'node:path';
import { ROOT } from '../project.mjs';

/** @typedef {import('esbuild').Metafile['inputs']} Graph */

export const CORE = 'core';

/** Modules that are loaded on first use, but that nearly every run needs. */
const USUAL = /^main\/(engine\/fs\/\w+\/probe|cli\/commands\/info)\.ts$/;

/** @param {string} file */
function folderPart(file) {
  const [, folder, command] = /^main\/(?:engine\/(\w+(?:\/\w+)?)\/|cli\/commands\/(\w+))/.exec(file) ?? [];
  return folder?.replace('/', '-') ?? (command ? `command-${command}` : 'other');
}

/**
 * The core part holds all that the entry and the usual modules import statically. Other modules are grouped by folder.
 * @param {Graph} graph
 * @param {string} entry
 * @returns {(file: string) => string}
 */
export function partition(graph, entry) {
  const core = new Set([entry, ...Object.keys(graph).filter((file) => USUAL.test(file))]);
  for (const file of core) {
    for (const { path: target, kind, external } of graph[file]?.imports ?? []) {
      // A `.wat` module exports a string, which cannot cross between parts, so it stays with the file that requires it.
      const staysWithFile = kind === 'import-statement' || file.includes('node_modules/') || target.endsWith('.wat');
      if (!external && staysWithFile) core.add(target);
    }
  }
  return (file) => (core.has(file) ? CORE : folderPart(file));
}

/**
 * For each part, the modules that other parts import from it.
 * @param {Graph} graph
 * @param {string} entry
 * @param {(file: string) => string} partOf
 */
export function borders(graph, entry, partOf) {
  const offered = new Map([[CORE, new Set([entry])]]);
  for (const [file, { imports }] of Object.entries(graph)) {
    for (const { path: target, external } of imports) {
      const part = partOf(target);
      if (!external && part !== partOf(file)) offered.set(part, (offered.get(part) ?? new Set()).add(target));
    }
  }
  return offered;
}

/**
 * Leaves imports from other parts to the loader, main/launcher/cached-script.ts, as `part:PART:MODULE`.
 * @param {Graph} graph
 * @param {(file: string) => string} partOf
 * @returns {import('esbuild').Plugin}
 */
export function acrossParts(graph, partOf) {
  return {
    name: 'across-parts',
    setup(build) {
      build.onResolve({ filter: /./ }, ({ path: specifier, importer }) => {
        const file = path.relative(ROOT, importer).split(path.sep).join('/');
        const target = graph[file]?.imports.find(({ original }) => original === specifier);
        if (!target || target.external || partOf(target.path) === partOf(file)) return undefined;
        return { path: `part:${partOf(target.path)}:${target.path}`, external: true };
      });
    },
  };
}
