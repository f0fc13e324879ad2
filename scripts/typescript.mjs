import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { watModule } from './wat.mjs';

/**
 * Loads a TypeScript file and its imports without a build. The packages must be installed.
 * @param {string} file
 * @returns {unknown} its exports
 */
export function requireTypeScript(file) {
  const require = createRequire(import.meta.url);
  /** @type {typeof import('esbuild')} */
  const esbuild = require('esbuild');
  require.extensions['.ts'] = (module, sourcefile) => {
    const source = fs.readFileSync(sourcefile, 'utf8');
    const { code } = esbuild.transformSync(source, { loader: 'ts', format: 'cjs', target: 'node18', sourcefile });
    /** @type {NodeJS.Module & { _compile(code: string, file: string): void }} */ (module)._compile(code, sourcefile);
  };
  require.extensions['.wat'] = (module, sourcefile) => {
    /** @type {NodeJS.Module & { _compile(code: string, file: string): void }} */ (module)._compile(
      watModule(sourcefile),
      sourcefile,
    );
  };
  return require(path.resolve(file));
}
