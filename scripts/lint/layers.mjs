import { isBuiltin } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { circleThrough, resolveImport } from './cycles.mjs';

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

/** The engine's folders. Each may import only those before it. */
const ENGINE = ['core', 'io', 'layers', 'fs', 'graph', 'operations', 'compat'];

/** @param {string} file @returns {number} its place in `ENGINE`, which for the library's index is after all of them */
function rankOf(file) {
  return file === 'main/engine/index.ts' ? ENGINE.length : ENGINE.indexOf(file.split('/')[2] ?? '');
}

/** @param {string} file @returns {string | undefined} the file system or layer whose folder it lies in */
function formatOf(file) {
  return /^main\/engine\/(?:fs|layers)\/(?!(?:api|common|registry|containers|partition)\b)([^/]+)/.exec(file)?.[1];
}

/**
 * @param {string} file the importing file, from the project's root
 * @param {string} specifier
 * @returns {string | undefined} why the import is not allowed
 */
function importViolation(file, specifier) {
  const from = layerOf(file);
  if (from === undefined) return `${file} is in no layer`;
  if (from === 'main/engine' && rankOf(file) < 0) return `${file} is in none of the engine's folders`;
  if (!specifier.startsWith('.')) {
    if (/^electron($|\/)/.test(specifier) && from !== 'main/app') return 'only main/app imports electron';
    return isBuiltin(specifier) && !from.startsWith('main/') ? `${from} does not use Node` : undefined;
  }
  const target = path.posix.join(path.posix.dirname(file), specifier);
  if (target === 'package.json' || target.startsWith('assets/')) return undefined;
  const to = layerOf(target);
  if (to !== from && !ALLOWED[from]?.includes(to ?? '')) return `${from} does not import ${to ?? target}`;
  if (from === 'main/engine' && to === from && rankOf(target) > rankOf(file)) {
    return `${file.split('/')[2]} does not import ${target.split('/')[2]}`;
  }
  if (from !== to && rankOf(target) === ENGINE.indexOf('compat')) return 'compat is only for released programs';
  const format = formatOf(target);
  const mayUseFormats = /^main\/engine\/((fs|layers)\/registry|index)\.ts$/.test(file);
  if (format && format !== formatOf(file) && !mayUseFormats) return `reach ${format} through the registry`;
  return undefined;
}

/** @type {import('eslint').Rule.RuleModule} */
export const layers = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const file = relative(context.filename);
    /** @type {Map<string, import('estree').Node>} */
    const imported = new Map();
    /** @param {{ source?: import('estree').Node | null }} node */
    const check = ({ source }) => {
      if (source?.type !== 'Literal') return;
      const message = importViolation(file, String(source.value));
      if (message) context.report({ node: source, message });
      const target = String(source.value).startsWith('.') && resolveImport(context.filename, String(source.value));
      if (target) imported.set(target, source);
    };
    const checkCircles = () => {
      const circle = circleThrough(path.resolve(context.filename), [...imported.keys()]);
      const node = circle && imported.get(circle[0] ?? '');
      if (node) context.report({ node, message: `import circle: ${[file, ...circle.map(relative)].join(' → ')}` });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      'Program:exit': checkCircles,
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
