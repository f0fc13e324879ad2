import { isBuiltin } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = path.resolve(path.dirname(fileURLToPath(import.meta.url)), '../..');

/** @type {Record<string, string[]>} What each layer may import besides itself. */
const ALLOWED = {
  shared: [],
  renderer: ['shared'],
  'main/engine': ['shared'],
  'main/service': ['shared', 'main/engine'],
  'main/launcher': [],
  'main/cli': ['shared', 'main/service', 'main/engine', 'main/launcher'],
  'main/app': ['shared', 'main/service'],
};

/** The two ends of the IPC contract. Everything else goes through them. */
const RAW_IPC = { ipcMain: 'main/app/ipc.ts', ipcRenderer: 'main/app/preload.ts' };

/** @param {string} file */
const relative = (file) => path.relative(ROOT, file).split(path.sep).join('/');

/** @param {string} file */
const layerOf = (file) => Object.keys(ALLOWED).find((layer) => `${file}/`.startsWith(`${layer}/`));

/** @param {string} file */
const formatOf = (file) => /^main\/engine\/formats\/(?!registry\b)([^/]+)/.exec(file)?.[1];

/**
 * @param {string} file the importing file, from the project's root
 * @param {string} specifier
 * @returns {string | undefined} why the import is not allowed
 */
function objection(file, specifier) {
  const from = layerOf(file);
  if (from === undefined) return `${file} is in no layer`;
  if (!specifier.startsWith('.')) {
    if (/^electron($|\/)/.test(specifier) && from !== 'main/app') return 'only main/app imports electron';
    return isBuiltin(specifier) && !from.startsWith('main/') ? `${from} does not use Node` : undefined;
  }
  const target = path.posix.join(path.posix.dirname(file), specifier);
  if (target === 'package.json' || target.startsWith('assets/')) return undefined;
  const to = layerOf(target);
  if (to !== from && !ALLOWED[from]?.includes(to ?? '')) return `${from} does not import ${to ?? target}`;
  const format = formatOf(target);
  const mayUseFormats = file === 'main/engine/fs/registry.ts' || file === 'main/engine/index.ts';
  if (format && format !== formatOf(file) && !mayUseFormats) return `reach ${format} through the registry`;
  return undefined;
}

/** @type {import('eslint').Rule.RuleModule} */
export const layers = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const file = relative(context.filename);
    /** @param {{ source?: import('estree').Node | null }} node */
    const check = ({ source }) => {
      if (source?.type !== 'Literal') return;
      const message = objection(file, String(source.value));
      if (message) context.report({ node: source, message });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
      CallExpression(node) {
        if (node.callee.type === 'Identifier' && node.callee.name === 'require') check({ source: node.arguments[0] });
      },
      Identifier(node) {
        const home = Object.entries(RAW_IPC).find(([name]) => name === node.name)?.[1];
        if (home && home !== file) context.report({ node, message: `raw IPC belongs in ${home}` });
      },
    };
  },
};
